//! The record of one root, container, list entry or leaf-list entry. docs/storage-format.md
//! describes it, and it can never change.

use std::borrow::Cow;

use super::anydata;
use super::bytes::{Fault, Input, MALFORMED, Output};
use crate::Txid;
use crate::schema::{Kind, LeafType, ModuleNames, Node};
use crate::tree::DataRef;
use crate::value::{Anydata, Value};

/// Starts each step of a key. No YANG name or value holds this byte or the next, and both sort
/// before those they do hold, so the records below a node come directly after its own.
pub(super) const STEP: u8 = 1;
/// Starts each key value of a step.
pub(super) const KEY_VALUE: u8 = 2;

pub(super) const CONTAINER: u8 = b'c';
pub(super) const PRESENCE: u8 = b'p';
pub(super) const LIST_ENTRY: u8 = b'e';
pub(super) const LEAF_LIST_ENTRY: u8 = b'v';

const KEY: u8 = b'k';
const LEAF: u8 = b'l';
const ANYDATA: u8 = b'a';
const HIDDEN: u8 = b'h';
const TXID: u8 = b't';

const HAS_PARENT_TXID: u8 = 1;
const HAS_POSITION: u8 = 2;

/// The name of a node, with its module's if that is not its parent's.
pub(super) fn name_of(node: Node) -> Cow<'static, str> {
    match node.is_qualified() {
        true => [node.module.name, ":", node.name].concat().into(),
        false => node.name.into(),
    }
}

/// The child that [`name_of`] gives this name, if it is configuration.
pub(super) fn child_named(parent: Node, name: &str) -> Option<Node> {
    let (module, name) = name.split_once(':').unwrap_or((parent.module.name, name));
    parent.child(module, name).filter(|child| child.config)
}

/// What a record starts with.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub kind: u8,
    /// The txids that the node and its parent had when the record was written. A node's txid is the
    /// latest of those at and below it, so a commit need not write the ancestors of a change.
    pub txid: Txid,
    pub parent_txid: Txid,
    /// The place of an entry that the user orders; otherwise 0.
    pub position: u64,
}

impl Header {
    pub(super) fn kind_of(node: Node) -> u8 {
        match node.kind {
            Kind::Presence => PRESENCE,
            Kind::List => LIST_ENTRY,
            Kind::LeafList => LEAF_LIST_ENTRY,
            _ => CONTAINER,
        }
    }

    pub(super) fn write(self, out: &mut Vec<u8>) {
        let (has_parent, has_position) = (self.parent_txid != self.txid, self.position != 0);
        let flags = u8::from(has_parent) * HAS_PARENT_TXID + u8::from(has_position) * HAS_POSITION;
        out.extend([self.kind, flags]);
        out.txid(self.txid);
        if has_parent {
            out.txid(self.parent_txid);
        }
        if has_position {
            out.fixed(self.position);
        }
    }

    fn read(input: &mut Input<'_>) -> Result<Self, Fault> {
        let (kind, flags, txid) = (input.byte()?, input.byte()?, input.txid()?);
        let mut header = Self {
            kind,
            txid,
            parent_txid: txid,
            position: 0,
        };
        if flags & HAS_PARENT_TXID != 0 {
            header.parent_txid = input.txid()?;
        }
        if flags & HAS_POSITION != 0 {
            header.position = input.fixed()?;
        }
        let known = matches!(kind, CONTAINER | PRESENCE | LIST_ENTRY | LEAF_LIST_ENTRY)
            && flags <= HAS_PARENT_TXID | HAS_POSITION
            && header.position != u64::MAX;
        known.then_some(header).ok_or(MALFORMED)
    }
}

/// Writes all that a node holds apart from its children that have records of their own.
pub(super) fn write_fields(out: &mut Vec<u8>, node: Node, data: &DataRef<'_>) {
    let start = |out: &mut Vec<u8>, tag, name: &str| {
        out.push(tag);
        out.text(name);
    };
    let branch = match data {
        DataRef::Branch(branch) => branch,
        DataRef::Leaf(value) => {
            start(out, KEY, ".");
            return write_value(out, node, value);
        }
        _ => return,
    };
    for child in node.children().filter(|child| child.table.is_none()) {
        match branch.get(child) {
            Some(DataRef::Leaf(value)) => {
                let tag = if child.is_key() { KEY } else { LEAF };
                start(out, tag, &name_of(child));
                write_value(out, child, &value);
            }
            Some(DataRef::Any(any)) => {
                start(out, ANYDATA, &name_of(child));
                anydata::write(out, &any.0);
            }
            _ => {}
        }
    }
    for &(index, txid) in branch.leaf_txids() {
        start(out, TXID, &name_of(node.child_at(index)));
        out.txid(txid);
    }
    for &index in branch.hidden() {
        start(out, HIDDEN, &name_of(node.child_at(index)));
    }
}

fn write_value(out: &mut Vec<u8>, leaf: Node, value: &Value<'_>) {
    out.text(&value.text());
    let (mut places, mut inner) = (Vec::new(), value);
    while let Value::Member(place, member) = inner {
        places.push(usize::from(*place));
        inner = member;
    }
    out.count(places.len());
    places.iter().for_each(|&place| out.count(place));
    if let Some(union) = leaf.leaf_type.as_ref().filter(|_| !places.is_empty()) {
        out.text(union.member_of(value).0.base.name());
    }
}

pub(super) struct Record<'a> {
    pub header: Header,
    pub fields: Vec<(&'a str, Field<'a>)>,
}

pub(super) enum Field<'a> {
    Key(StoredValue<'a>),
    Leaf(StoredValue<'a>),
    Anydata(Anydata),
    /// A false `when` keeps the child's defaults out of use.
    Hidden,
    /// Of a versioned leaf, leaf-list or anydata node.
    Txid(Txid),
}

impl<'a> Record<'a> {
    pub(super) fn read(body: &'a [u8]) -> Result<Self, Fault> {
        let input = &mut Input(body);
        let (header, mut fields) = (Header::read(input)?, Vec::new());
        while !input.is_empty() {
            let (tag, name) = (input.byte()?, input.text()?);
            let field = match tag {
                KEY => Field::Key(StoredValue::read(input)?),
                LEAF => Field::Leaf(StoredValue::read(input)?),
                ANYDATA => Field::Anydata(Anydata(anydata::read(input, 0)?.into())),
                HIDDEN => Field::Hidden,
                TXID => Field::Txid(input.txid()?),
                _ => return Err(MALFORMED),
            };
            fields.push((name, field));
        }
        Ok(Self { header, fields })
    }

    /// The value of the leaf with this name, whether or not it was a key.
    pub(super) fn value(&self, wanted: &str) -> Option<&StoredValue<'a>> {
        self.fields.iter().find_map(|(name, field)| match field {
            Field::Key(value) | Field::Leaf(value) if *name == wanted => Some(value),
            _ => None,
        })
    }
}

pub(super) struct StoredValue<'a> {
    /// The canonical form.
    pub text: &'a str,
    /// In a union, the member's place at each level, and the name of its built-in type.
    places: Vec<usize>,
    member: &'a str,
}

impl<'a> StoredValue<'a> {
    fn read(input: &mut Input<'a>) -> Result<Self, Fault> {
        let (text, places) = (input.text()?, input.list(Input::count)?);
        let member = if places.is_empty() { "" } else { input.text()? };
        Ok(Self {
            text,
            places,
            member,
        })
    }

    /// The value as one of the leaf's type, which may have changed.
    pub(super) fn parse(&self, leaf: Node) -> Option<Value<'a>> {
        let leaf_type = leaf.info().leaf_type.as_ref()?;
        let member = match self.places.as_slice() {
            [] => None,
            places => self.as_member(leaf, leaf_type, places),
        };
        member.or_else(|| leaf.parse(self.text, &ModuleNames(leaf)).ok())
    }

    /// Takes the member at the stored place, or else the first one of the same built-in type.
    fn as_member(&self, leaf: Node, of: &LeafType, places: &[usize]) -> Option<Value<'a>> {
        if of.members.is_empty() {
            let value = || of.parse(leaf.schema(), self.text, &ModuleNames(leaf)).ok();
            return (of.base.name() == self.member).then(value)?;
        }
        let (stored, deeper) = places.split_at(places.len().min(1));
        let others = (0..of.members.len()).filter(|place| !stored.contains(place));
        stored.iter().copied().chain(others).find_map(|place| {
            let value = self.as_member(leaf, of.members.get(place)?, deeper)?;
            Some(Value::Member(place as u16, Box::new(value)))
        })
    }
}
