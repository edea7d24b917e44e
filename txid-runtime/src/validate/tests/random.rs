//! Following the change agrees with checking everything, on random edits and random constraints.

use std::sync::Arc;

use fastrand::Rng;

use super::Store;
use crate::Error;
use crate::schema::table::{Constraint, Order};
use crate::schema::{Key, Kind, ModuleNames, Node, Path, Step, When};
use crate::tree::{Branch, Place, Reconcile, View};
use crate::validate::index::Index;
use crate::validate::marks::{Marks, Next, Visitor};
use crate::validate::rules::Rules;
use crate::validate::{Validator, changes};
use crate::xpath::tests::model::{Plain, put, remove, schema_of};
use crate::xpath::{Cursor, Evaluator, Expression, depth_of, lineage};

/// Few, so that references often meet their targets.
const VALUES: &str = "a b c | 1 2 3 | true false | m:copper m:fibre m:single-mode | low high | up fast \
    | /m:port[name='a'] /m:port[name='b']/tracing /m:system/second /m:port[name='a']/laser /m:port[name='a']/unit[id='1'] \
    /m:item[name='a']/size /m:item[name='b']/part[id='1'] /m:top/text";

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

fn value(rng: &mut Rng, leaf: Node) -> &'static str {
    let fits = |text: &&str| leaf.parse(text, &ModuleNames(leaf)).is_ok();
    let groups = VALUES
        .split('|')
        .map(|group| group.split_whitespace().filter(fits).collect::<Vec<_>>());
    let mut groups = groups
        .filter(|group| !group.is_empty())
        .take(if rng.u8(..8) == 0 { 2 } else { 1 });
    let first = groups.next().unwrap();
    pick(
        rng,
        &groups
            .next()
            .filter(|second| second[0] == "1")
            .unwrap_or(first),
    )
}

/// Makes one random edit, and describes it.
fn mutate(rng: &mut Rng, nodes: &[Node], tree: &mut Branch) -> String {
    let node = pick(rng, nodes);
    let mut steps: Vec<_> = lineage(node).take(depth_of(node)).map(Step::from).collect();
    steps.reverse();
    for step in steps.iter_mut().filter(|step| step.node.has_entries()) {
        let texts: Vec<_> = step.key_leaves().map(|leaf| value(rng, leaf)).collect();
        step.key = Some(Key::of_texts(texts));
    }
    let (mut path, last) = (Path(steps), depth_of(node) - 1);
    let root = View::new(node.schema().root(), tree);
    let exists = root
        .descend(&path.0[..last])
        .is_some_and(|parent| parent.exists(&path.0[last]));
    if let (true, Order::User, Some(key)) = (exists && rng.bool(), node.order, &path.0[last].key) {
        tree.update(&path.0[..last], |parent| {
            parent.with_entries(node, |all| all.move_to(key, &Place::First))
        });
        return format!("move {path}");
    }
    if exists && (node.table.is_some() || rng.bool()) || node.kind == Kind::Container {
        if rng.u8(..8) == 0 {
            path.0[last].key = None;
        }
        remove(tree, &path);
        return format!("remove {path}");
    }
    let text = if node.leaf_type.is_some() {
        value(rng, node)
    } else {
        ""
    };
    put(tree, &path, text);
    format!("put {path} {text}")
}

fn editable(root: Node) -> Vec<Node> {
    root.schema()
        .nodes()
        .skip(1)
        .filter(|node| node.config && !node.is_key())
        .collect()
}

/// Gives how many of the transactions were accepted.
fn exercise(
    rng: &mut Rng,
    store: &mut Store,
    nodes: &[Node],
    rounds: usize,
    setting: &str,
) -> usize {
    let transaction = |_: &usize| {
        let mut new = store.tree.clone();
        let edits: Vec<_> = (0..pick(rng, &[1, 1, 1, 2, 4]))
            .map(|_| mutate(rng, nodes, &mut new))
            .collect();
        store.compare(&new, &|| format!("{edits:?} with {setting}"))
    };
    (0..rounds).filter(transaction).count()
}

/// `TXID_SEEDS` makes the run longer.
fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("TXID_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

#[test]
fn on_a_model_with_every_constraint() {
    for seed in seeds(6) {
        let mut store = Store::network("");
        let nodes = editable(store.root());
        let accepted = exercise(
            &mut Rng::with_seed(seed),
            &mut store,
            &nodes,
            400,
            &format!("seed {seed}"),
        );
        assert!((100..350).contains(&accepted), "{accepted} accepted");
    }
}

/// Writes random expressions, and notes the nodes that they name.
struct Writer<'w> {
    rng: &'w mut Rng,
    nodes: Vec<Node>,
    current: Node,
    named: Vec<Node>,
}

impl Writer<'_> {
    /// A path from `from`, mostly to a leaf.
    fn path(&mut self, from: Node, depth: u8) -> String {
        let leaves = self.rng.u8(..3) > 0;
        let targets = self
            .nodes
            .iter()
            .filter(|node| !leaves || node.leaf_type.is_some());
        let targets: Vec<_> = targets.copied().collect();
        let below: Vec<_> = targets
            .iter()
            .copied()
            .filter(|&t| lineage(t).any(|above| above == from))
            .collect();
        let near = from != self.current && !below.is_empty() && self.rng.u8(..5) > 0;
        let target = pick(self.rng, if near { &below } else { &targets });
        let mut down: Vec<_> = lineage(target).collect();
        let mut steps = vec![".".to_owned()];
        let top = lineage(from).find(|above| {
            down.contains(above) && (near || above.parent().is_none() || self.rng.u8(..4) > 0)
        });
        let top = top.unwrap();
        steps.extend((depth_of(top)..depth_of(from)).map(|_| "..".to_owned()));
        down.truncate(depth_of(target) - depth_of(top));
        self.named.extend(&down);
        for &node in down.iter().rev() {
            let odd = [
                "*",
                "descendant::#",
                "#/../#",
                "./#/self::#",
                "#/following-sibling::#",
                "#/ancestor-or-self::#",
                ".//#",
            ];
            let form = if self.rng.u8(..24) == 0 {
                pick(self.rng, &odd)
            } else {
                "#"
            };
            let mut step = form.replace('#', node.name);
            while depth > 0 && self.rng.u8(..12) < if node.has_entries() { 5 } else { 1 } {
                step += &format!("[{}]", self.predicate(node, depth - 1));
            }
            steps.push(step);
        }
        if self.rng.u8(..8) == 0
            && let Some(above) = lineage(target).nth(self.rng.usize(1..3))
        {
            let other = above.child_at(self.rng.u16(..above.children().len() as u16));
            self.named.push(other);
            steps.extend((depth_of(above)..depth_of(target)).map(|_| "..".to_owned()));
            steps.push(other.name.to_owned());
        }
        steps.join("/")
    }

    fn predicate(&mut self, node: Node, depth: u8) -> String {
        let mut leaves: Vec<_> = node
            .children()
            .filter(|child| child.kind == Kind::Leaf)
            .collect();
        leaves.extend(node.keys().chain(node.keys()));
        self.named.extend(&leaves);
        let leaf = if leaves.is_empty() {
            "."
        } else {
            pick(self.rng, &leaves).name
        };
        match self.rng.u8(..8) {
            0 => pick(self.rng, &["1", "last()", "position() > 1"]).to_owned(),
            1 => format!("{leaf} = {}", self.constant()),
            2 | 3 => self.condition(node, depth),
            4 => format!("{leaf} = current()"),
            _ => format!("{leaf} = current()/{}", self.path(self.current, 0)),
        }
    }

    fn constant(&mut self) -> &'static str {
        pick(self.rng, &["'a'", "'b'", "1", "'2'", "'fibre'"])
    }

    fn condition(&mut self, from: Node, depth: u8) -> String {
        let path = self.path(from, depth);
        match self.rng.u8(..14) {
            0 | 1 => path,
            2 => format!("{path} = {}", self.constant()),
            3 | 4 => format!("{path} = current()/{}", self.path(self.current, depth)),
            5 => format!("{path} = current()"),
            6 => format!("count({path}) > {}", self.rng.u8(1..3)),
            7 => format!("string({path}) = {}", self.constant()),
            8 => format!("contains(({path} | {})[last()], 'a')", self.path(from, 0)),
            9 => {
                self.named.extend(
                    self.nodes
                        .iter()
                        .filter(|node| ["peer", "target", "medium"].contains(&node.name)),
                );
                let leaf = pick(
                    self.rng,
                    &["ancestor-or-self::item/peer", "/item/peer", "/top/target"],
                );
                pick(
                    self.rng,
                    &[
                        "deref(#)/../size = 1",
                        "deref(#)",
                        "derived-from(/item/medium, 'fibre')",
                    ],
                )
                .replace('#', leaf)
            }
            10 => format!(
                "{path} {} {}",
                pick(self.rng, &["!=", "<"]),
                self.path(from, 0)
            ),
            _ => format!(
                "not({path}) {} {}",
                pick(self.rng, &["and", "or"]),
                self.condition(from, 0)
            ),
        }
    }
}

impl<'w> Writer<'w> {
    fn new(rng: &'w mut Rng) -> Self {
        let schema = schema_of::<Plain>();
        let nodes = schema.nodes().skip(1).filter(|node| node.config).collect();
        Self {
            rng,
            nodes,
            current: schema.root(),
            named: Vec::new(),
        }
    }

    /// Gives the owner a random `must`, `when` or `parent_when`, and describes it.
    fn constrain(&mut self, rules: &mut Rules, owner: Node, kind: &str) -> String {
        self.named.push(owner);
        self.current = if kind == "parent_when" {
            owner.parent().unwrap()
        } else {
            owner
        };
        let depth = self.rng.u8(..3);
        let text =
            pick(self.rng, &["#", "not(#)"]).replace('#', &self.condition(self.current, depth));
        self.add(rules, owner, kind, text)
    }

    fn add(&self, rules: &mut Rules, owner: Node, kind: &str, text: String) -> String {
        static PLAIN: Constraint = Constraint {
            argument: "",
            error_message: None,
            error_app_tag: None,
        };
        let description = format!("\n{owner} {kind} {text}");
        if kind == "must" {
            rules[owner]
                .musts
                .push((Arc::new(Expression::must(&text, owner).unwrap()), &PLAIN));
        } else {
            let when = When {
                expression: text.leak(),
                module: owner.module,
                on_parent: kind != "when",
            };
            let when = Expression::when(&when, self.current, vec![owner]).unwrap();
            rules[owner].whens.push(Arc::new(when));
        }
        description
    }

    /// The nodes to edit, most often those that the constraints name.
    fn targets(&self) -> Vec<Node> {
        let all = editable(self.current);
        let named = self.named.iter().filter(|node| !node.is_key());
        named
            .cycle()
            .take(2 * all.len())
            .chain(&all)
            .copied()
            .collect()
    }
}

#[test]
fn on_random_constraints() {
    let schema = schema_of::<Plain>();
    let (mut accepted, mut total) = (0, 0);
    for seed in seeds(60) {
        let mut rng = Rng::with_seed(seed);
        let mut writer = Writer::new(&mut rng);
        let (mut rules, mut setting) = (Rules::compiled(schema).unwrap(), format!("seed {seed}"));
        for _ in 0..writer.rng.u8(1..5) {
            let owner = pick(writer.rng, &editable(schema.root()));
            let kind = pick(writer.rng, &["must", "when", "parent_when"]);
            setting += &writer.constrain(&mut rules, owner, kind);
        }
        let nodes = writer.targets();
        let mut store = Store::new(Validator {
            schema,
            rules: rules.analyzed(schema),
        });
        accepted += exercise(&mut rng, &mut store, &nodes, 60, &setting);
        total += 60;
    }
    assert!(
        (total / 3..total * 19 / 20).contains(&accepted),
        "{accepted} of {total} accepted"
    );
}

/// `text()` makes the analysis give up, so that each `when` seems to read every other.
#[test]
fn whens_in_an_unknown_order_settle_as_they_do_in_the_true_one() {
    let schema = schema_of::<Plain>();
    let mut side_effects = 0;
    for seed in seeds(150) {
        let mut rng = Rng::with_seed(seed);
        let mut writer = Writer::new(&mut rng);
        let mut owners = editable(schema.root());
        owners.retain(|node| lineage(*node).all(|above| above.name != "pair"));
        writer.rng.shuffle(&mut owners);
        owners.truncate(7);
        let [mut plain, mut opaque] = [(); 2].map(|()| Rules::compiled(schema).unwrap());
        let mut setting = format!("seed {seed}");
        for (place, &owner) in owners.iter().enumerate().skip(1) {
            let read = owners[place - writer.rng.usize(1..=place.min(2))];
            let mut names: Vec<_> = lineage(read).map(|node| node.name).collect();
            names.pop();
            names.reverse();
            let text = pick(writer.rng, &["/#", "not(/#)"]).replace('#', &names.join("/"));
            writer.current = owner;
            let noisy = format!("{text} or /top/text/text() = 'never'");
            writer.add(&mut opaque, owner, "when", noisy);
            setting += &writer.add(&mut plain, owner, "when", text);
        }
        let [mut plain, opaque] = [plain, opaque].map(|rules| {
            let rules = rules.analyzed(schema);
            Store::new(Validator { schema, rules })
        });
        if plain.has_unordered_whens() {
            continue;
        }
        assert!(opaque.has_unordered_whens());
        writer.named = owners;
        let (nodes, mut opaque) = (writer.targets(), opaque);
        for _ in 0..60 {
            let mut new = plain.tree.clone();
            let edits: Vec<_> = (0..rng.u8(1..4))
                .map(|_| mutate(&mut rng, &nodes, &mut new))
                .collect();
            match (plain.by_change(&new), opaque.by_change(&new)) {
                (Ok(ordered), Ok(unordered)) => {
                    let diff = Reconcile::diff(schema.root(), &ordered.0, &unordered.0);
                    assert!(diff.is_empty(), "{diff:?} after {edits:?} with {setting}");
                    let effects = Reconcile::diff(schema.root(), &new, &ordered.0);
                    side_effects += usize::from(!effects.is_empty());
                    (plain.tree, plain.known) = ordered;
                    (opaque.tree, opaque.known) = unordered;
                }
                (a, b) => assert_eq!(
                    a.err().map(|error| error.tag()),
                    b.err().map(|error| error.tag()),
                    "after {edits:?} with {setting}"
                ),
            }
        }
    }
    assert!(side_effects > 100, "only {side_effects} side effects");
}

/// Evaluates the `must`s of the marked instances.
struct Verdicts<'a>(&'a Rules, Evaluator<'a>, Vec<(Path, usize, bool)>);

impl<'a> Visitor<'a> for Verdicts<'a> {
    fn wants(&self, node: Node) -> bool {
        self.0[node].subtree.checked
    }

    fn child(&mut self, _: &Cursor<'a>, _: Node, _: bool) -> Result<Next, Error> {
        Ok(Next::Marked)
    }

    fn instance(&mut self, cursor: &Cursor<'a>, marked: bool) -> Result<(), Error> {
        for (place, (must, _)) in self.0[cursor.node()]
            .musts
            .iter()
            .enumerate()
            .filter(|_| marked)
        {
            self.2
                .push((cursor.path(), place, self.1.holds(must, cursor)?));
        }
        Ok(())
    }
}

/// Conditions on a `pair` of kinds that chance seldom writes.
const RARE: [&str; 5] = [
    "/item[name = current()/name]/../top/size = 1",
    "/item/part[2]/text = text",
    "string(/item[name = current()/text]/part/id) = id",
    "/item[size = current()/id]/part[text = current()/text]/tag = name",
    "deref(/item[name = current()/name]/peer)/../size = id",
];

/// Sharper than comparing verdicts on whole trees, where one violation hides any other.
#[test]
fn every_instance_whose_must_flips_is_marked() {
    let schema = schema_of::<Plain>();
    let mut flips = 0;
    for seed in seeds(160) {
        let mut rng = Rng::with_seed(seed);
        let mut writer = Writer::new(&mut rng);
        let (mut rules, all) = (Rules::compiled(schema).unwrap(), editable(schema.root()));
        let owner = pick(writer.rng, &all);
        let mut setting = format!("seed {seed}");
        setting += &match RARE.get(seed as usize / 4) {
            Some(text) => {
                let owner = schema.root().child("m", "pair").unwrap();
                writer
                    .named
                    .extend(all.iter().filter(|node| text.contains(node.name)));
                writer.add(&mut rules, owner, "must", (*text).to_owned())
            }
            None => writer.constrain(&mut rules, owner, "must"),
        };
        let container = writer
            .named
            .iter()
            .rfind(|node| node.kind == Kind::Container && **node != owner);
        if let Some(&container) = container.filter(|_| seed % 2 == 0) {
            setting += &writer.constrain(&mut rules, container, "when");
        }
        let nodes = writer.targets();
        let validator = Validator {
            schema,
            rules: rules.analyzed(schema),
        };
        let rules = &validator.rules;
        let verdicts = |tree: &Branch, index: Option<&Index>, marks: &Marks| {
            let mut verdicts = Verdicts(rules, rules.evaluator(index), Vec::new());
            marks.walk(&validator.root(tree), &mut verdicts).unwrap();
            verdicts.2
        };
        let mut old = Branch::empty(schema.root());
        (0..40).for_each(|_| drop(mutate(&mut rng, &nodes, &mut old)));
        let mut index = changes::index_of(rules, &validator.root(&old));
        let mut before = verdicts(&old, None, &Marks::everything());
        for _ in 0..40 {
            let (mut new, mut marks) = (old.clone(), Marks::default());
            let edits: Vec<_> = (0..rng.u8(1..3))
                .map(|_| mutate(&mut rng, &nodes, &mut new))
                .collect();
            index = changes::follow(
                rules,
                &validator.root(&old),
                &index,
                &validator.root(&new),
                &mut marks,
            );
            let (marked, after) = (
                verdicts(&new, Some(&index), &marks),
                verdicts(&new, None, &Marks::everything()),
            );
            for verdict in after.iter().filter(|verdict| !before.contains(verdict)) {
                assert!(
                    marked.contains(verdict),
                    "{verdict:?} after {edits:?} with {setting}"
                );
                flips += usize::from(before.iter().any(|known| known.0 == verdict.0));
            }
            (old, before) = (new, after);
        }
    }
    assert!(flips > 50, "only {flips} flips");
}
