//! Builds a tree from records, which another schema may have written.

use std::borrow::Cow;
use std::iter::Peekable;

use super::bytes::{Fault, MALFORMED};
use super::misfit::{Misfit, Segment};
use super::record::{self, Field, Header, KEY_VALUE, Record, STEP};
use crate::Txid;
use crate::schema::table::Order;
use crate::schema::{Key, Kind, Node};
use crate::sort::sort;
use crate::tree::{Branch, Data, Entries, View};
use crate::value::Value;

/// Deeper than a schema can be.
const MAX_DEPTH: usize = 130;

const UNKNOWN: &str = "the model has no such configuration node";
const OTHER_KIND: &str = "the node is now of another kind";
const BAD_VALUE: &str = "the node's type does not allow the value";
const BAD_KEY: &str = "a key is missing, or its type does not allow the value";
const SAME_KEY: &str = "another entry now has the same key";
const OTHER_CASE: &str = "another case of its choice has data";
const IN_MISFIT: &str = "it is within a node that does not fit";

/// The node that something stored belongs to, or why there is none.
type Fit<T = Node> = Result<T, &'static str>;

pub(crate) struct Restored {
    pub root: Branch,
    /// What `root` lacks.
    pub misfits: Vec<Misfit>,
}

type Sorted<'i, 'a> = &'i mut dyn Iterator<Item = (&'a [u8], &'a [u8])>;

/// `records` are in the order of their keys, which start at the root. Which defaults are hidden is
/// taken from them only if they are of the `same_schema`.
pub(super) fn restore(
    root: Node,
    records: Sorted<'_, '_>,
    same_schema: bool,
) -> Result<Restored, Fault> {
    let Some(([], body)) = records.next() else {
        return Err(ORPHAN);
    };
    let mut walk = Walk {
        records: records.peekable(),
        same_schema,
        trail: Vec::new(),
        misfits: Vec::new(),
    };
    let mut branch = Branch::empty(root);
    walk.fill(&[], "", Record::read(body)?, Some((root, &mut branch)))?;
    if walk.records.next().is_some() {
        return Err(ORPHAN);
    }
    let (root, misfits) = (branch, walk.misfits);
    Ok(Restored { root, misfits })
}

const ORPHAN: Fault = Fault::Damaged("a record has no parent");

struct Walk<'i, 'a> {
    records: Peekable<Sorted<'i, 'a>>,
    same_schema: bool,
    /// The names and records from the root down to the node in hand.
    trail: Vec<(&'a str, Record<'a>)>,
    misfits: Vec<Misfit>,
}

/// A record directly below another.
struct Child<'a> {
    key: &'a [u8],
    name: &'a str,
    record: Record<'a>,
}

impl<'a> Walk<'_, 'a> {
    /// The next record, if it is below `parent` and, where `only` is given, has that name.
    fn next(&mut self, parent: &[u8], only: Option<&str>) -> Result<Option<Child<'a>>, Fault> {
        let Some(&(key, body)) = self.records.peek() else {
            return Ok(None);
        };
        let Some([STEP, step @ ..]) = key.strip_prefix(parent) else {
            return Ok(None);
        };
        if step.contains(&STEP) {
            return Err(ORPHAN);
        }
        let name = step.split(|&byte| byte == KEY_VALUE).next().unwrap_or(step);
        let name = str::from_utf8(name).map_err(|_| MALFORMED)?;
        if only.is_some_and(|only| only != name) {
            return Ok(None);
        }
        self.records.next();
        let record = Record::read(body)?;
        Ok(Some(Child { key, name, record }))
    }

    /// Puts a record and those below it into a branch; without one, they are all misfits. Gives the
    /// latest txid that they tell the parent of.
    fn fill(
        &mut self,
        key: &[u8],
        name: &'a str,
        record: Record<'a>,
        mut target: Option<(Node, &mut Branch)>,
    ) -> Result<Txid, Fault> {
        if self.trail.len() > MAX_DEPTH {
            return Err(MALFORMED);
        }
        let header = record.header;
        self.trail.push((name, record));
        let leaf_txids = self.fields(&mut target);
        let mut txid = header.txid;
        while let Some(child) = self.next(key, None)? {
            let kind = child.record.header.kind;
            let node = fit(&target, child.name, |node| match node.kind {
                Kind::Container | Kind::Presence => {
                    matches!(kind, record::CONTAINER | record::PRESENCE)
                }
                _ => node.has_entries() && Header::kind_of(node) == kind,
            });
            // Only after a change of schema are the records written anew to agree with the tree.
            let as_written = |node: Node| {
                Header::kind_of(node) == kind
                    && (node.order == Order::User) == (child.record.header.position != 0)
            };
            if self.same_schema && node.is_ok_and(|node| !as_written(node)) {
                return Err(Fault::Damaged("a record is not of its node's kind"));
            }
            let (data, told) = match kind {
                record::CONTAINER | record::PRESENCE => self.container(child, node)?,
                _ => self.entries(key, child, node)?,
            };
            txid = txid.max(told);
            if let (Some((_, branch)), Ok(node), Some(_)) = (&mut target, node, &data) {
                branch.set(node, data);
            }
        }
        if let Some((_, branch)) = target {
            branch.stamp(txid, leaf_txids);
        }
        self.trail.pop();
        Ok(txid.max(header.parent_txid))
    }

    /// Sets the fields of the record in hand, and gives the txids among them.
    fn fields(&mut self, target: &mut Option<(Node, &mut Branch)>) -> Vec<(u16, Txid)> {
        let (mut leaf_txids, mut hidden) = (Vec::new(), Vec::new());
        let fields = self.trail.last().map_or(&[][..], |last| &last.1.fields);
        for (name, field) in fields {
            let (data, text) = match field {
                // The misfit of the entry names its keys.
                Field::Key(_) if target.is_none() => continue,
                Field::Key(value) | Field::Leaf(value) => {
                    let leaf = fit(target, name, |node| node.kind == Kind::Leaf);
                    if leaf.is_ok_and(Node::is_key) {
                        continue;
                    }
                    let parse = |leaf| Ok((leaf, value.parse(leaf).ok_or(BAD_VALUE)?));
                    let data = leaf.and_then(parse);
                    let data = data.map(|(leaf, value)| (leaf, Data::Leaf(value.into_owned())));
                    (data, Cow::Borrowed(value.text))
                }
                Field::Anydata(any) => match fit(target, name, |node| node.kind == Kind::Anydata) {
                    Ok(node) => (Ok((node, Data::Any(any.clone()))), Cow::default()),
                    Err(why) => (Err(why), any.to_xml().into()),
                },
                Field::Hidden | Field::Txid(_) => {
                    let child = target.as_ref().filter(|_| self.same_schema);
                    match (child.and_then(|t| record::child_named(t.0, name)), field) {
                        (Some(child), Field::Txid(txid)) => leaf_txids.push((child.index, *txid)),
                        (Some(child), _) => hidden.push(child.index),
                        (None, _) => {}
                    }
                    continue;
                }
            };
            match (data, target.as_mut()) {
                (Ok((node, data)), Some((_, branch))) => branch.set(node, Some(data)),
                (data, _) => {
                    let (leaf, why) = (Segment::named(name), data.err().unwrap_or(IN_MISFIT));
                    let misfit = misfit(&self.trail, leaf, Some(text.into_owned()), why);
                    self.misfits.push(misfit);
                }
            }
        }
        if let Some((_, branch)) = target {
            sort(&mut hidden);
            branch.set_hidden(&hidden);
        }
        sort(&mut leaf_txids);
        leaf_txids
    }

    fn container(&mut self, child: Child<'a>, node: Fit) -> Result<(Option<Data>, Txid), Fault> {
        let was_present = child.record.header.kind == record::PRESENCE;
        let node = match node {
            Ok(node) => node,
            Err(why) => return Ok((None, self.discard(child, why)?)),
        };
        let mut branch = Branch::empty(node);
        let told = self.fill(
            child.key,
            child.name,
            child.record,
            Some((node, &mut branch)),
        )?;
        let exists = was_present && node.kind == Kind::Presence
            || !branch.hidden().is_empty()
            || node.children().any(|child| branch.get(child).is_some());
        if was_present && !exists {
            let why = "the container no longer has presence, and nothing is in it";
            let misfit = misfit(&self.trail, Segment::named(child.name), None, why);
            self.misfits.push(misfit);
        }
        Ok((exists.then_some(Data::Branch(branch)), told))
    }

    /// Reads all entries of the list or leaf-list whose first is `first`.
    fn entries(
        &mut self,
        parent: &[u8],
        first: Child<'a>,
        list: Fit,
    ) -> Result<(Option<Data>, Txid), Fault> {
        let (name, wanted) = (first.name, list.map_or(Order::System, |list| list.order));
        let positioned = wanted == Order::User && first.record.header.position != 0;
        let mut entries = Entries::new(if positioned { wanted } else { Order::System });
        let (mut next, mut told) = (Some(first), Txid::PENDING);
        while let Some(child) = next {
            let header = child.record.header;
            let entry = list.and_then(|list| Ok((list, vacant_entry(list, &child.record)?)));
            told = told.max(match entry {
                Err(why) => self.discard(child, why)?,
                Ok((_, (key, _))) if entries.get(&key).is_some() => {
                    self.discard(child, SAME_KEY)?
                }
                Ok((list, (key, mut data))) => {
                    let misfits = self.misfits.len();
                    let told = match &mut data {
                        Data::Branch(entry) => {
                            self.fill(child.key, name, child.record, Some((list, entry)))?
                        }
                        _ => header.parent_txid,
                    };
                    let position = if positioned { header.position } else { 0 };
                    if positioned && entries.before(position + 1).map_or(0, |e| e.0) == position {
                        return Err(Fault::Damaged("two entries have one position"));
                    }
                    if self.misfits.len() == misfits || !is_access_rule(list) {
                        entries.insert_at(key, data, position);
                    }
                    told
                }
            });
            next = self.next(parent, Some(name))?;
        }
        // A list that the user orders from now on starts in the order that it had.
        if wanted == Order::User && !positioned {
            for (key, data) in std::mem::replace(&mut entries, Entries::new(wanted)).iter() {
                entries.insert(key.clone(), data.clone());
            }
        }
        Ok((
            (!entries.is_empty()).then_some(Data::Entries(entries)),
            told,
        ))
    }

    /// Makes misfits of a record and all below it. A container without presence is no data itself.
    fn discard(&mut self, child: Child<'a>, why: &'static str) -> Result<Txid, Fault> {
        let first = self.misfits.len();
        let is_data = child.record.header.kind != record::CONTAINER;
        if is_data {
            let value = child.record.value(".").map(|value| value.text.to_owned());
            let last = segment(child.name, &child.record);
            self.misfits.push(misfit(&self.trail, last, value, why));
        }
        let told = self.fill(child.key, child.name, child.record, None)?;
        if !is_data {
            let below = self.misfits[first..].iter_mut();
            below.for_each(|misfit| misfit.reason = why.into());
        }
        Ok(told)
    }
}

/// A rule is kept whole or not at all: without its path, it would match everything.
fn is_access_rule(list: Node) -> bool {
    (list.module.name, list.name) == ("ietf-netconf-acm", "rule")
}

/// The child with this name, if it is of the right kind and can have data beside its siblings.
fn fit(parent: &Option<(Node, &mut Branch)>, name: &str, is_kind: impl Fn(Node) -> bool) -> Fit {
    let (parent, branch) = parent.as_ref().ok_or(IN_MISFIT)?;
    let node = record::child_named(*parent, name).ok_or(UNKNOWN)?;
    let rival = |other: Node| other.excludes(node) && View::new(*parent, branch).has(other);
    match is_kind(node) {
        false => Err(OTHER_KIND),
        true if !node.cases.is_empty() && parent.children().any(rival) => Err(OTHER_CASE),
        true => Ok(node),
    }
}

/// A leaf-list's entry, or a list's with nothing but its keys. Those are found by name, so their
/// order may have changed, and so may which leaves they are.
fn vacant_entry(list: Node, record: &Record<'_>) -> Fit<(Key, Data)> {
    if list.kind == Kind::LeafList {
        let value = record.value(".").and_then(|value| value.parse(list));
        let value = value.ok_or(BAD_VALUE)?.into_owned();
        return Ok((Key::of([&value]), Data::Leaf(value)));
    }
    let value = |key| record.value(&record::name_of(key))?.parse(key);
    let values: Option<Vec<Value<'_>>> = list.keys().map(value).collect();
    let values = values.ok_or(BAD_KEY)?;
    let key = Key::of(&values);
    let entry = Branch::entry(list, values).ok_or(BAD_KEY)?;
    Ok((key, Data::Branch(entry)))
}

fn segment(name: &str, record: &Record<'_>) -> Segment {
    let mut segment = Segment::named(name);
    for (name, field) in &record.fields {
        if let Field::Key(value) = field {
            segment.keys.push(((*name).into(), value.text.into()));
        }
    }
    segment
}

fn misfit(
    trail: &[(&str, Record<'_>)],
    last: Segment,
    value: Option<String>,
    why: &'static str,
) -> Misfit {
    let above = trail.iter().skip(1);
    let above = above.map(|(name, record)| segment(name, record));
    Misfit {
        segments: above.chain([last]).collect(),
        value,
        reason: why.into(),
    }
}
