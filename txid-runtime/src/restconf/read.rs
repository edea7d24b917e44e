//! GET and HEAD on a datastore or a data resource (RFC 8040 section 4.3).

use http::StatusCode;

use super::body::Purpose;
use super::conditions::{Current, Verdict};
use super::media::Encoding;
use super::parameters::Parameters;
use super::resource::{Target, is_whole_list};
use super::response::{self, Refusal, Response};
use super::{Request, fields, invalid, name};
use crate::codec::{Body, Encoder, Item, Mark, Metadata};
use crate::filter::{Content, Defaults, Selection};
use crate::schema::{Kind, Node, Path, Step};
use crate::server::{DatastoreName, Query, Reading};
use crate::tree::{ClientTxid, View};

impl Request<'_> {
    pub(super) fn read(
        &self,
        target: &Target,
        parameters: &Parameters,
    ) -> Result<Response, Refusal> {
        let encoding = self.encoding()?;
        let operation = match target.datastore.has_state() {
            true => "get",
            false => "get-config",
        };
        self.check_right_to("ietf-netconf", operation)?;
        let mut selection = Selection::default();
        let selected = selection.at(&target.path.0);
        match parameters.get("fields") {
            Some(text) => fields::select(selected, target.node, text)?,
            None => selected.whole = true,
        }
        let selects_state = selects_state(target.node, selected);
        self.add_txids(target, selected)?;
        let selected = selected.clone();
        let mut reading = (self.core).read(&self.actor, query(target, parameters, selection)?)?;
        self.add_locations(&mut reading.root);

        let has_txids = target.node.config && target.datastore != DatastoreName::Operational;
        let config = View::new(self.core.stores.root(), &reading.config);
        let current = match has_txids {
            true => self.current(config, &target.path.0, true),
            false => Current::unversioned(),
        };
        // State changes without a txid, and so does whether there is any.
        let may_hold_state = selects_state
            && target.datastore.has_state()
            && reading.query.content != Content::Config;
        let is_stored = self.is_stored(&reading, &target.path);
        let verdict = self.evaluate(&current);
        let is_held = matches!(verdict, Ok(Verdict::NotModified)) && !may_hold_state;
        let mut response = response::empty(StatusCode::NOT_MODIFIED);
        // Short of that, only the walk can tell whether there is a representation.
        if !(is_held && is_stored && target.node.table.is_some()) {
            let full = self.represent(&reading, target, selected, encoding)?;
            verdict?;
            if !is_held {
                response = full;
            }
        }
        self.label(&mut response, &current, encoding);
        Ok(response)
    }

    /// The headers bring the target's c-txid, and the body any that override it.
    fn add_txids(&self, target: &Target, selected: &mut Selection) -> Result<(), Refusal> {
        if self.has_body() {
            let root = self.core.stores.root();
            let item = self.decode(|holder| holder.target(root, &target.path, Purpose::Read))?;
            match target.path.0.last() {
                Some(step) if is_whole_list(step) => {
                    return Err(invalid("a body needs a target that is one entry").into());
                }
                _ => copy_txids(&item, selected),
            }
        }
        selected.txid = selected.txid.or(self.header_txid());
        Ok(())
    }

    /// Whether the node at `path` has data that the user may read.
    fn is_stored(&self, reading: &Reading, path: &Path) -> bool {
        self.readable(&path.0) == path.0.len() && super::write::exists(reading.view(), &path.0)
    }

    fn represent(
        &self,
        reading: &Reading,
        target: &Target,
        selected: Selection,
        encoding: Encoding,
    ) -> Result<Response, Refusal> {
        let Some((step, above)) = target.path.0.split_last() else {
            return Ok(response::data(StatusCode::OK, encoding, |encoder| {
                encoder.open(name("data"), reading.metadata());
                reading.write(encoder);
            }));
        };
        let (parent, client) = (Path(above.to_vec()), selected.txid);
        if encoding == Encoding::Xml && self.has_several(reading, &parent, step) {
            let (node, json) = (step.node, Encoding::Json.media_type());
            let message = format!("{node} has several entries: name one, or accept {json}");
            return Err(invalid(message).into());
        }
        let mut selection = Selection::default();
        selection.siblings(step).push(selected);
        let mut found = false;
        let response = response::data(StatusCode::OK, encoding, |encoder| {
            let options = reading.options();
            found = options.write_below(reading.view(), &parent, &selection, encoder)
                || self.is_stored(reading, &target.path)
                    && write_bare(reading, &target.path, client, encoder);
        });
        // What the user may not read is answered as what does not exist.
        let missing = || Refusal::not_found(format!("{} does not exist", target.path));
        found.then_some(response).ok_or_else(missing)
    }

    fn has_several(&self, reading: &Reading, parent: &Path, step: &Step) -> bool {
        let view = reading.view().descend(&parent.0);
        let is_list = is_whole_list(step) && self.readable(&parent.0) == parent.0.len();
        let Some(view) = view.filter(|_| is_list) else {
            return false;
        };
        let Some(entries) = view.entries(step.node) else {
            return step.node.defaults().len() > 1 && view.uses_defaults(step.node);
        };
        let paths =
            (entries.iter()).map(|(key, _)| parent.join(Step::entry(step.node, key.clone())));
        paths
            .filter(|path| self.actor.can_read(path))
            .nth(1)
            .is_some()
    }
}

fn query(target: &Target, parameters: &Parameters, selection: Selection) -> Result<Query, Refusal> {
    // The root's own level is not one of the walk's.
    let above = u32::from(target.node.kind == Kind::Root && selection.whole);
    let mut query = Query::new(target.datastore, selection.into());
    let is_operational = target.datastore == DatastoreName::Operational;
    query.txids = !is_operational;
    query.content = parameters.content()?;
    query.depth = parameters.depth()?.map(|depth| depth - above);
    query.with_origin = parameters.with_origin()?;
    query.defaults = match parameters.defaults()? {
        // RFC 8527 section 3.2.1.
        Some(Defaults::Explicit) if is_operational => query.defaults,
        Some(mode) => mode,
        // RFC 8040 section 3.5.4.
        None if target.node.leaf_type.is_some() => Defaults::ReportAll,
        None => query.defaults,
    };
    Ok(query)
}

fn selects_state(node: Node, selection: &Selection) -> bool {
    #[cfg(feature = "push")]
    if crate::push::shows_dynamic_subscriptions(node) {
        return true;
    }
    let mut children = selection.children.iter();
    !node.config
        || selection.whole && node.children().any(|child| child.has_state)
        || children.any(|(&child, below)| below.any.iter().any(|s| selects_state(child, s)))
}

fn copy_txids(item: &Item, selection: &mut Selection) {
    selection.txid = selection.txid.and(item.attributes.txid);
    if let Body::Children(payload) = &item.body {
        // A key is never pruned, and naming it would select its entry.
        for child in payload.items.iter().filter(|i| !i.step.node.is_key()) {
            // The entries of a leaf-list share a txid, and JSON cannot leave out only some values.
            let step = match child.step.node.kind {
                Kind::LeafList => child.step.node.into(),
                _ => child.step.clone(),
            };
            copy_txids(child, selection.at(&[step]));
        }
    }
}

/// Writes a container or list entry that exists, but of which nothing is selected.
fn write_bare(
    reading: &Reading,
    path: &Path,
    client: ClientTxid,
    encoder: &mut dyn Encoder,
) -> bool {
    let Some(view) = reading.view().descend(&path.0) else {
        return false;
    };
    let is_marked = view.node.versioned && reading.history.is_some();
    let mark = Mark::Txid(reading.view().closest_txid(&path.0).0);
    let client = if is_marked {
        client
    } else {
        Default::default()
    };
    encoder.open(view.node.into(), Metadata::marked(client, mark));
    for key in view.node.keys() {
        encoder.leaf(key, view.value(key).as_ref(), Metadata::default());
    }
    true
}
