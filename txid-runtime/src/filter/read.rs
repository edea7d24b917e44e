//! The one walk that answers every read: selection, access, defaults, origin and pruning.

mod claims;
#[cfg(feature = "push")]
mod position;

use std::ops::ControlFlow;

use claims::Claims;
#[cfg(feature = "push")]
pub(crate) use position::Position;

use super::selection::{ContentMatch, Instances};
use super::{Content, Defaults, Read, Selection, Visible, plain};
use crate::codec::{Encoder, Mark, Metadata, Origin};
use crate::schema::table::Order;
use crate::schema::{Key, Kind, Node, Path, Step};
use crate::sort::sort;
use crate::tree::{Branch, ClientTxid, DataRef, Entries, Txid, View};
use crate::value::Value;

impl Read<'_> {
    /// The attributes of the element that stands for the root.
    pub(crate) fn root_metadata(&self, root: View<'_>, selection: &Selection) -> Metadata {
        let (txid, _) = root.closest_txid(&[]);
        match self.history {
            Some(history) if history.matches(selection.txid, txid) => {
                Metadata::marked(selection.txid, Mark::Match)
            }
            Some(_) => Metadata::marked(selection.txid, Mark::Txid(txid)),
            None => Metadata::default(),
        }
    }

    /// Writes the selected top-level nodes, or children of any other node that `root` is.
    pub(crate) fn write(&self, root: View<'_>, selection: &Selection, encoder: &mut dyn Encoder) {
        let metadata = self.root_metadata(root, selection);
        let content = match metadata.etag.or(metadata.last_modified) {
            Some(Mark::Match) if self.content == Content::Config => return,
            Some(Mark::Match) => Content::State,
            _ => self.content,
        };
        self.write_content(root, &Path::default(), selection, content, encoder);
    }

    /// Writes the selected children of the node at `parent`, without that node or its ancestors.
    /// `selection` is that of the parent. False if nothing was written.
    pub(crate) fn write_below(
        &self,
        root: View<'_>,
        parent: &Path,
        selection: &Selection,
        encoder: &mut dyn Encoder,
    ) -> bool {
        self.write_content(root, parent, selection, self.content, encoder)
    }

    /// `content` is what pruning leaves of that which is asked for.
    fn write_content(
        &self,
        root: View<'_>,
        parent: &Path,
        selection: &Selection,
        content: Content,
        encoder: &mut dyn Encoder,
    ) -> bool {
        let mut walk = Walk::new(self, encoder);
        let mut view = root;
        let mut scope = Scope::top(self, root.closest_txid(&parent.0).0, selection.txid);
        scope.content = content;
        for step in &parent.0 {
            walk.path.0.push(step.clone());
            let (Some(child), true) = (view.child(step), walk.is_visible(&mut scope)) else {
                return false;
            };
            scope.defaults = step.node.kind != Kind::Container
                || scope.defaults && view.uses_defaults(step.node);
            scope.intended = scope.intended.and_then(|intended| intended.child(step));
            view = child;
        }
        if selection.whole {
            (scope.whole, scope.levels) = (true, self.depth.unwrap_or(u32::MAX));
        }
        if walk.meets(view, &scope, selection) {
            let _ = walk.children(view, &scope, &[selection], 0);
        }
        walk.written > 0
    }
}

/// What the children of a node inherit from it.
#[derive(Clone, Copy)]
struct Scope<'a> {
    /// All of them are selected.
    whole: bool,
    /// How many more levels are, if so.
    levels: u32,
    client: ClientTxid,
    /// Of a mention that selects all of them, beside which others go deeper.
    covering: Option<ClientTxid>,
    /// Of the closest versioned node that exists.
    txid: Txid,
    content: Content,
    /// No `when` or `choice` above keeps their defaults out of use.
    defaults: bool,
    /// Their visibility has to be asked for.
    restricted: bool,
    /// The same node in the intended configuration.
    intended: Option<View<'a>>,
    origin: Option<Origin>,
}

impl<'a> Scope<'a> {
    fn top(read: &Read<'a>, txid: Txid, client: ClientTxid) -> Self {
        Self {
            whole: false,
            levels: u32::MAX,
            client,
            covering: None,
            txid,
            content: read.content,
            defaults: true,
            restricted: read.visibility.is_some(),
            intended: read.origins.map(|origins| origins.intended),
            origin: None,
        }
    }

    /// Whether a child can have any of the content that is asked for.
    fn wants(&self, child: Node) -> bool {
        match self.content {
            Content::All => true,
            Content::Config => child.config,
            Content::State => !child.config || child.table.is_some() && child.has_state,
        }
    }
}

/// One node of the data tree.
struct Instance<'a, 'k> {
    node: Node,
    key: Option<&'k Key>,
    /// `None` for a container without presence that has nothing in it.
    data: Option<DataRef<'a>>,
    is_default: bool,
}

struct Walk<'a, 'r> {
    read: &'r Read<'a>,
    encoder: &'r mut dyn Encoder,
    /// Kept only as far down as visibility is restricted.
    path: Path,
    /// The ancestors that are written only if something below them is.
    /// Each has the mechanisms in which its keys get txids.
    waiting: Vec<(View<'a>, Metadata, ClientTxid)>,
    written: usize,
    /// Instead of writing anything, break.
    probing: bool,
}

type Flow = ControlFlow<()>;

impl<'a, 'r> Walk<'a, 'r> {
    fn new(read: &'r Read<'a>, encoder: &'r mut dyn Encoder) -> Self {
        Self {
            read,
            encoder,
            path: Path::default(),
            waiting: Vec::new(),
            written: 0,
            probing: false,
        }
    }

    fn children(
        &mut self,
        view: View<'a>,
        scope: &Scope<'a>,
        selections: &[&Selection],
        skip: usize,
    ) -> Flow {
        let mut groups: Vec<&Instances> = Vec::new();
        let history = self.read.history;
        for node in view.node.children().skip(skip) {
            groups.clear();
            groups.extend(selections.iter().filter_map(|s| s.children.get(&node)));
            if !scope.wants(node) || groups.is_empty() && !(scope.whole && scope.levels > 0) {
                continue;
            }
            let mut visit = |key, data, is_default| {
                let instance = Instance {
                    node,
                    key,
                    data,
                    is_default,
                };
                self.instance(view, scope, &groups, instance)
            };
            match view.get(node) {
                Some(DataRef::Entries(entries))
                    if scope.whole || groups.iter().any(|g| !g.any.is_empty()) =>
                {
                    let is_current = |txid| history.is_some_and(|h| h.matches(scope.client, txid));
                    entries
                        .read_ahead(node, &|entry| scope.whole && !is_current(entry.txid()))
                        .try_for_each(|(key, data)| visit(Some(key), Some(data.as_ref()), false))?;
                }
                Some(DataRef::Entries(entries)) => {
                    for key in listed(entries, &groups) {
                        visit(Some(key), entries.get(key).map(|data| data.as_ref()), false)?;
                    }
                }
                Some(data) => visit(None, Some(data), false)?,
                None if !self.reports_defaults(view, scope, node) => {}
                None if node.kind == Kind::Container => {
                    let instance = Instance {
                        node,
                        key: None,
                        data: None,
                        is_default: false,
                    };
                    self.instance(view, scope, &groups, instance)?;
                }
                None => {
                    for value in node.defaults() {
                        let key = node.has_entries().then(|| Key::of([value]));
                        let data = Some(DataRef::Leaf(value.borrowed()));
                        let instance = Instance {
                            node,
                            key: key.as_ref(),
                            data,
                            is_default: true,
                        };
                        self.instance(view, scope, &groups, instance)?;
                    }
                }
            }
        }
        Flow::Continue(())
    }

    /// A default of state data is reported only within state that the device has given.
    fn reports_defaults(&self, view: View<'_>, scope: &Scope<'_>, node: Node) -> bool {
        self.read.defaults.reports_all()
            && scope.defaults
            && node.config == view.node.config
            && view.uses_defaults(node)
    }

    fn instance(
        &mut self,
        parent: View<'a>,
        outer: &Scope<'a>,
        groups: &[&Instances],
        instance: Instance<'a, '_>,
    ) -> Flow {
        let mut scope = *outer;
        if !outer.restricted {
            return self.visible(parent, scope, groups, instance);
        }
        self.path.0.push(instance.step());
        let mut flow = Flow::Continue(());
        if instance.node.is_key() || self.is_visible(&mut scope) {
            flow = self.visible(parent, scope, groups, instance);
        }
        self.path.0.pop();
        flow
    }

    fn is_visible(&self, scope: &mut Scope<'_>) -> bool {
        let visibility = self.read.visibility.filter(|_| scope.restricted);
        let visible = visibility.map_or(Visible::Wholly, |visibility| visibility.at(&self.path));
        scope.restricted = visible == Visible::Partly;
        visible != Visible::No
    }

    fn visible(
        &mut self,
        parent: View<'a>,
        mut scope: Scope<'a>,
        groups: &[&Instances],
        instance: Instance<'a, '_>,
    ) -> Flow {
        let node = instance.node;
        let view = View {
            node,
            branch: instance.data.as_ref().and_then(DataRef::branch),
        };
        scope.defaults =
            node.kind != Kind::Container || self.reports_defaults(parent, &scope, node);
        let selections = self.select(view, &mut scope, groups, instance.key);
        if !scope.whole && selections.is_empty() {
            return Flow::Continue(());
        }
        // An entry that no transaction made is state, and so is not pruned with its parent.
        let is_provided = |entry: &Branch| entry.txid() == Txid::PENDING;
        if node.kind == Kind::List
            && self.read.content == Content::All
            && view.branch.is_some_and(is_provided)
        {
            scope.content = Content::All;
        }
        let outer_origin = scope.origin;
        let mut wanted = !(node.config && scope.content == Content::State);
        wanted &= self.trace_origin(&mut scope, &instance);
        let mut metadata = self.mark(parent, view, &mut scope);
        metadata.default = self.is_tagged(parent, &instance);
        if self.read.origins.is_some_and(|origins| origins.annotate) && scope.origin != outer_origin
        {
            metadata.origin = scope.origin;
        }
        let pruned = metadata.etag.or(metadata.last_modified) == Some(Mark::Match);
        match &instance.data {
            _ if node.table.is_some() => {
                return self.interior(view, scope, &selections, metadata, wanted);
            }
            _ if !wanted || !scope.whole => {}
            Some(DataRef::Leaf(value)) if !self.is_trimmed(parent, node, value) => {
                self.flush()?;
                self.encoder
                    .leaf(node, (!pruned).then_some(value), metadata);
            }
            Some(DataRef::Any(content)) => {
                self.flush()?;
                self.encoder
                    .any(node, (!pruned).then_some(content), metadata);
            }
            _ => {}
        }
        Flow::Continue(())
    }

    /// The selections that apply to a node. Brings `scope` from its parent's down to it.
    fn select<'s>(
        &mut self,
        view: View<'a>,
        scope: &mut Scope<'a>,
        groups: &[&'s Instances],
        key: Option<&Key>,
    ) -> Vec<&'s Selection> {
        scope.whole &= scope.levels > 0;
        scope.levels = scope.levels.saturating_sub(1);
        let mut selections = Vec::new();
        if groups.is_empty() {
            return selections;
        }
        let mut claims = Claims::new(scope.client, scope.covering);
        for group in groups {
            let by_key = key
                .and_then(|key| group.by_key.get(key))
                .into_iter()
                .flatten();
            let any = group
                .candidates(view, |_| true)
                .map(|selection| (selection, false));
            for (selection, by_name) in by_key.map(|selection| (selection, true)).chain(any) {
                if !self.meets(view, scope, selection) {
                    continue;
                }
                claims.add(selection, by_name);
                if selection.whole {
                    scope.whole = true;
                    scope.levels = self
                        .read
                        .depth
                        .map_or(u32::MAX, |depth| depth.saturating_sub(1));
                }
                selections.push(selection);
            }
        }
        (scope.client, scope.covering) = (claims.client(), claims.covering());
        selections
    }

    fn meets(&mut self, view: View<'_>, scope: &Scope<'_>, selection: &Selection) -> bool {
        #[cfg(feature = "push")]
        if let Some(test) = &selection.test
            && !self.passes(test, view, scope)
        {
            return false;
        }
        selection
            .matches
            .iter()
            .all(|content| self.matches(view, scope, content))
    }

    fn matches(&mut self, view: View<'_>, scope: &Scope<'_>, content: &ContentMatch) -> bool {
        content.iter().any(|(node, wanted)| {
            let is_wanted = |value: &Value<'_>| Key::of([value]) == *wanted;
            let found = match view.get(*node) {
                Some(DataRef::Leaf(value)) => {
                    is_wanted(&value) && !self.is_trimmed(view, *node, &value)
                }
                Some(DataRef::Entries(entries)) if node.order != Order::Sequence => {
                    entries.get(wanted).is_some()
                }
                Some(DataRef::Entries(entries)) => entries.iter().any(
                    |(_, data)| matches!(data.as_ref(), DataRef::Leaf(value) if is_wanted(&value)),
                ),
                Some(_) => false,
                None => {
                    self.reports_defaults(view, scope, *node)
                        && node.defaults().iter().any(is_wanted)
                }
            };
            if !found || !scope.restricted || node.is_key() {
                return found;
            }
            let key = node.has_entries().then(|| wanted.clone());
            self.path.0.push(Step { node: *node, key });
            let visible = self.is_visible(&mut scope.clone());
            self.path.0.pop();
            visible
        })
    }

    /// The draft's table: a node is pruned, or if it is versioned it is given its txid.
    fn mark(&self, parent: View<'_>, view: View<'_>, scope: &mut Scope<'_>) -> Metadata {
        let node = view.node;
        let Some(history) = self.read.history.filter(|_| node.config) else {
            return Metadata::default();
        };
        if node.versioned {
            let own = match view.branch {
                Some(_) if node.kind == Kind::Container && view.is_empty() => None,
                Some(branch) => Some(branch.txid()),
                None => parent.branch.and_then(|parent| parent.leaf_txid(node)),
            };
            scope.txid = own.unwrap_or(scope.txid);
        }
        if scope.content == Content::State {
            Metadata::default()
        } else if !node.is_key() && history.matches(scope.client, scope.txid) {
            Metadata::marked(scope.client, Mark::Match)
        } else if node.versioned {
            Metadata::marked(scope.client, Mark::Txid(scope.txid))
        } else {
            Metadata::default()
        }
    }

    /// Notes a node's origin in `scope`. False if the origin filter leaves it out.
    fn trace_origin(&self, scope: &mut Scope<'a>, instance: &Instance<'_, '_>) -> bool {
        let Some(origins) = self.read.origins.filter(|_| instance.node.config) else {
            return true;
        };
        let step = instance.step();
        let origin = match scope.intended {
            _ if instance.is_default => Origin::Default,
            _ if step.node.kind == Kind::Container => scope.origin.unwrap_or(Origin::Intended),
            Some(intended) if intended.exists(&step) => Origin::Intended,
            _ => Origin::System,
        };
        scope.origin = Some(origin);
        scope.intended = scope.intended.and_then(|intended| intended.child(&step));
        origins
            .filter
            .is_none_or(|filter| filter.origins.contains(&origin) != filter.negated)
    }

    fn is_trimmed(&self, parent: View<'_>, node: Node, value: &Value<'_>) -> bool {
        self.read.defaults == Defaults::Trim && parent.equals_default(node, value)
    }

    fn is_tagged(&self, parent: View<'_>, instance: &Instance<'_, '_>) -> bool {
        let equals_default = || match &instance.data {
            Some(DataRef::Leaf(value)) => parent.equals_default(instance.node, value),
            _ => false,
        };
        self.read.defaults == Defaults::ReportAllTagged
            && (instance.is_default || self.read.operational && equals_default())
    }

    fn interior(
        &mut self,
        view: View<'a>,
        mut scope: Scope<'a>,
        selections: &[&Selection],
        metadata: Metadata,
        wanted: bool,
    ) -> Flow {
        let node = view.node;
        let selects_key = |s: &&Selection| node.keys().any(|key| s.children.contains_key(&key));
        let mut exists = wanted
            && (scope.whole && node.kind != Kind::Container || selections.iter().any(selects_key));
        let pruned = metadata.etag.or(metadata.last_modified) == Some(Mark::Match);
        let plain = !pruned && wanted && self.is_plain(&scope, selections);
        exists |= plain && !view.is_empty();
        // A node whose content is left out is still written only if it would have had some.
        if !exists && wanted && (pruned || scope.whole && scope.levels == 0) {
            let probe = Scope {
                levels: u32::MAX,
                client: ClientTxid::default(),
                ..scope
            };
            let probing = std::mem::replace(&mut self.probing, true);
            exists = self
                .children(view, &probe, selections, node.key_count)
                .is_break();
            self.probing = probing;
        }
        let has_txids = self.read.history.is_some() && !pruned && scope.content != Content::State;
        let client = if has_txids {
            scope.client
        } else {
            ClientTxid::default()
        };
        self.waiting.push((view, metadata, client));
        let before = self.written;
        let mut flow = if exists {
            self.flush()
        } else {
            Flow::Continue(())
        };
        if flow.is_continue() && plain {
            plain::write(
                view,
                node.key_count,
                scope.content == Content::All,
                self.encoder,
            );
        } else if flow.is_continue() && !(pruned && scope.content == Content::Config) {
            // State data has no txids, so it is never pruned.
            scope.content = if pruned {
                Content::State
            } else {
                scope.content
            };
            flow = self.children(view, &scope, selections, node.key_count);
        }
        if self.written > before {
            self.encoder.close();
        } else {
            self.waiting.pop();
        }
        flow
    }

    /// Whether nothing below a node is left out, added or annotated.
    fn is_plain(&self, scope: &Scope<'_>, selections: &[&Selection]) -> bool {
        scope.whole
            && !scope.restricted
            && scope.content != Content::State
            && !(scope.client.is_given() && self.read.history.is_some())
            && self.read.depth.is_none()
            && self.read.defaults == Defaults::Explicit
            && self.read.origins.is_none()
            && selections
                .iter()
                .all(|selection| selection.children.is_empty())
    }

    /// Writes the waiting ancestors of something that is about to be written.
    fn flush(&mut self) -> Flow {
        if self.probing {
            return Flow::Break(());
        }
        self.written += 1;
        for (view, metadata, client) in self.waiting.drain(..) {
            self.encoder.open(view.node.into(), metadata);
            for key in view.node.keys() {
                let own = view.branch.and_then(|entry| entry.leaf_txid(key));
                let metadata = own.map_or_else(Metadata::default, |own| {
                    Metadata::marked(client, Mark::Txid(own))
                });
                self.encoder.leaf(key, view.value(key).as_ref(), metadata);
            }
        }
        Flow::Continue(())
    }
}

impl Instance<'_, '_> {
    fn step(&self) -> Step {
        Step {
            node: self.node,
            key: self.key.cloned(),
        }
    }
}

/// The keys that the selections name and the list has, in the list's order.
fn listed<'k>(entries: &Entries, groups: &[&'k Instances]) -> Vec<&'k Key> {
    let keys = groups.iter().flat_map(|group| group.by_key.keys());
    let mut found: Vec<_> = keys
        .filter_map(|key| Some((entries.position(key)?, key)))
        .collect();
    sort(&mut found);
    found.dedup();
    found.into_iter().map(|(_, key)| key).collect()
}
