//! Which changes hold a reference, and which hold its target.
//!
//! A reference constrains the order only if its target appears or vanishes in the same commit. So
//! both ends are among the changed nodes, and are matched by value with no search of the tree.

use std::collections::BTreeMap;

use crate::schema::table::Type;
use crate::schema::{Key, LeafType, ModuleNames, Node, Path};
use crate::sort::sort;
use crate::xpath::{Cursor, Expression, Route, Start, Step, Term, Wanted, lineage};

/// The path of one leafref.
struct Leafref {
    /// The depth of the ancestor that the referrer and the target share.
    depth: usize,
    /// The key leaves that predicates name, each with the leaf whose value it must have.
    predicates: Vec<(Node, Node)>,
}

/// The references of a schema.
#[derive(Default)]
pub(super) struct References {
    leafrefs: Vec<Leafref>,
    /// By leaf, the places of the leafrefs that it is, and of those that lead to it.
    referrers: BTreeMap<Node, Vec<usize>>,
    targets: BTreeMap<Node, Vec<usize>>,
    /// By leaf, the referrers whose predicates read it.
    steered: BTreeMap<Node, Vec<Node>>,
    /// The leaves that can hold an instance-identifier, in order.
    identifiers: Vec<Node>,
}

impl References {
    pub(super) fn new(nodes: impl Iterator<Item = Node>) -> Self {
        let mut references = Self::default();
        for node in nodes {
            if let Some(leaf_type) = &node.info().leaf_type {
                references.add(node, leaf_type);
            }
        }
        references
    }

    fn add(&mut self, node: Node, leaf_type: &LeafType) {
        let Some(path) = leaf_type.leafref else {
            if matches!(leaf_type.base, Type::InstanceIdentifier) {
                self.identifiers.push(node);
            }
            return leaf_type.members.iter().for_each(|m| self.add(node, m));
        };
        if let Ok(Term::Path(route)) = Expression::leafref(path, node).map(|path| path.term)
            && let Some(target) = route.target().filter(|target| target.config)
        {
            let place = self.leafrefs.len();
            let leafref = Leafref::of(&route, target);
            for (_, source) in &leafref.predicates {
                self.steered.entry(*source).or_default().push(node);
            }
            self.leafrefs.push(leafref);
            self.referrers.entry(node).or_default().push(place);
            self.targets.entry(target).or_default().push(place);
        }
    }

    pub(super) fn leaves(&self) -> impl Iterator<Item = Node> {
        let leafrefs = self.referrers.keys().chain(self.targets.keys());
        let sources = self.steered.keys();
        leafrefs.chain(sources).chain(&self.identifiers).copied()
    }

    /// What a referrer and its target have in common, for each leafref that `leaf` is an end of.
    fn joints(&self, leaf: &Cursor<'_>, is_target: bool) -> impl Iterator<Item = Joint> {
        let ends = match is_target {
            true => &self.targets,
            false => &self.referrers,
        };
        let places = ends.get(&leaf.node()).into_iter().flatten();
        places.filter_map(move |&place| {
            let leafref = &self.leafrefs[place];
            let mut values = leaf.ancestor(leafref.depth).keys();
            for &(key, source) in &leafref.predicates {
                let node = if is_target { key } else { source };
                let near = leaf.lineage().find_map(|above| above.reach(node))?;
                values.push(Key::of([near.value()?]));
            }
            values.push(Key::of([leaf.value()?]));
            Some((place, values))
        })
    }
}

impl Leafref {
    fn of(route: &Route, target: Node) -> Self {
        let lookups = route.steps.iter().flat_map(|step| &step.lookups);
        let predicates = lookups.filter_map(|lookup| match &*lookup.wanted {
            Wanted::Equal(Term::Path(source)) if lookup.leaf != target => {
                let mut nodes = source.steps.iter().filter_map(Step::child);
                let is_single = !nodes.any(Node::has_entries);
                is_single.then_some((lookup.leaf, source.target()?))
            }
            _ => None,
        });
        let mut predicates: Vec<_> = predicates.collect();
        sort(&mut predicates);
        predicates.dedup();
        let depth = match route.start {
            Start::Ancestor(depth) => depth,
            _ => 0,
        };
        Self { depth, predicates }
    }
}

/// The place of a leafref, and the values that pick its target.
type Joint = (usize, Vec<Key>);

/// The references in one of a commit's two trees, by the places of the events that hold them.
#[derive(Default)]
pub(super) struct Ends {
    referrers: Vec<(Joint, usize)>,
    /// Those that the other tree lacks.
    targets: BTreeMap<Joint, usize>,
    pub identifiers: Vec<(Path, usize)>,
}

impl Ends {
    fn note(&mut self, references: &References, leaf: &Cursor<'_>, is_changed: bool, event: usize) {
        let joints = references.joints(leaf, false);
        self.referrers.extend(joints.map(|joint| (joint, event)));
        if is_changed {
            let joints = references.joints(leaf, true);
            self.targets.extend(joints.map(|joint| (joint, event)));
        }
        let node = leaf.node();
        if references.identifiers.binary_search(&node).is_ok()
            && let Some(value) = leaf.value()
            && let Ok(path) = Path::parse(node.schema(), &value.text(), &ModuleNames(node), false)
        {
            self.identifiers.push((path, event));
        }
    }

    /// A leaf that a predicate reads points referrers elsewhere, which need not change themselves.
    fn note_steered(&mut self, references: &References, source: &Cursor<'_>, event: usize) {
        for &referrer in references.steered.get(&source.node()).into_iter().flatten() {
            let mut way: Vec<_> = lineage(referrer).collect();
            let shared = source.lineage().find(|above| way.contains(&above.node()));
            let mut found = Vec::from_iter(shared.cloned());
            way.truncate(way.len() - 1 - shared.map_or(0, Cursor::depth));
            for &node in way.iter().rev() {
                found = found.iter().flat_map(|at| at.instances(node)).collect();
            }
            let joints = found.iter().flat_map(|leaf| references.joints(leaf, false));
            self.referrers.extend(joints.map(|joint| (joint, event)));
        }
    }

    /// Each referrer with its target.
    pub(super) fn leafrefs(&self) -> impl Iterator<Item = (usize, usize)> {
        let referrers = self.referrers.iter();
        referrers.filter_map(|(joint, referrer)| Some((*referrer, *self.targets.get(joint)?)))
    }
}

#[derive(Default)]
pub(super) struct Links {
    pub old: Ends,
    pub new: Ends,
}

impl Links {
    /// Notes a leaf or leaf-list entry as it was and as it is to be.
    pub(super) fn note(
        &mut self,
        references: &References,
        old: Option<&Cursor<'_>>,
        new: Option<&Cursor<'_>>,
        event: usize,
    ) {
        let key = |leaf: Option<&Cursor<'_>>| Some(Key::of([leaf?.value()?]));
        let is_changed = key(old) != key(new);
        for (ends, leaf) in [(&mut self.old, old), (&mut self.new, new)] {
            if let Some(leaf) = leaf {
                ends.note(references, leaf, is_changed, event);
                if is_changed && old.is_some() && new.is_some() {
                    ends.note_steered(references, leaf, event);
                }
            }
        }
    }
}
