//! Data as a request brings it, whatever its encoding.
//!
//! It is decoded straight into the typed structs. Only the nodes that have attributes, such as an
//! operation or a txid, and their ancestors stand beside them, so an edit can graft the rest into
//! the datastore as it is.

use crate::schema::table::Order;
use crate::schema::{Key, Kind, Node, Step};
use crate::tree::{Branch, ClientTxid, Data, Entries, Place, View};
use crate::value::Value;
use crate::{Error, ErrorTag};

/// The operations of `edit-config` (RFC 6241 section 7.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Merge,
    Replace,
    Create,
    Delete,
    Remove,
    /// Only as the default operation.
    None,
}

impl Op {
    pub(crate) fn removes(self) -> bool {
        matches!(self, Self::Delete | Self::Remove)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Attributes {
    pub op: Option<Op>,
    pub txid: ClientTxid,
    pub place: Option<Place>,
    /// The value is tagged as the default, so writing it unsets the node.
    pub to_default: bool,
}

/// The children of a root, container or list entry.
#[derive(Clone)]
pub(crate) struct Payload {
    /// The children that have no attributes at or below them.
    pub data: Branch,
    /// The others, and any later mention of the same schema node, in document order.
    pub items: Vec<Item>,
}

#[derive(Clone)]
pub(crate) struct Item {
    pub step: Step,
    pub attributes: Attributes,
    pub body: Body,
}

#[derive(Clone)]
pub(crate) enum Body {
    /// A leaf that is only named: it is being deleted, or carries a txid.
    Nothing,
    /// The value of a leaf or a leaf-list entry, or the content of an anydata node.
    Data(Data),
    Children(Payload),
}

impl From<Branch> for Payload {
    fn from(data: Branch) -> Self {
        let items = Vec::new();
        Self { data, items }
    }
}

impl Payload {
    /// The data of a payload that describes no edit, such as an rpc's input.
    pub(crate) fn into_plain(self) -> Result<Branch, Error> {
        let Some(item) = self.items.into_iter().next() else {
            return Ok(self.data);
        };
        let name = item.step.node.name;
        let error = match item.body {
            Body::Children(inner) if !inner.items.is_empty() => return inner.into_plain(),
            _ if item.attributes != Attributes::default() => Error::new(
                ErrorTag::UnknownAttribute,
                format!("`{name}` can have no attributes here"),
            ),
            _ => Error::new(ErrorTag::BadElement, format!("one `{name}` is given twice")),
        };
        Err(error.with_bad_element(name))
    }
}

impl Item {
    /// Whether the item can bring its node into being.
    pub(crate) fn writes(&self) -> bool {
        match &self.body {
            _ if self.attributes.to_default || self.attributes.op.is_some_and(Op::removes) => false,
            Body::Children(payload) if self.step.node.kind == Kind::Container => {
                !View::new(self.step.node, &payload.data).is_empty()
                    || payload.items.iter().any(Self::writes)
            }
            body => !matches!(body, Body::Nothing),
        }
    }
}

/// Collects the children of one node, in any order, keys too.
pub(crate) struct Builder {
    node: Node,
    plain: Vec<(Node, Data)>,
    items: Vec<Item>,
    /// The schema nodes of `items`.
    itemized: Vec<Node>,
    /// The children so far that select a case.
    in_cases: Vec<Node>,
}

impl Builder {
    pub(crate) fn new(node: Node) -> Self {
        Self {
            node,
            plain: Vec::new(),
            items: Vec::new(),
            itemized: Vec::new(),
            in_cases: Vec::new(),
        }
    }

    /// Adds a child. An error's path starts at the child.
    pub(crate) fn add(
        &mut self,
        child: Node,
        attributes: Attributes,
        body: Body,
    ) -> Result<(), Error> {
        let key = match &body {
            _ if !child.has_entries() || child.order == Order::Sequence => None,
            Body::Data(Data::Leaf(value)) => Some(Key::of([value])),
            Body::Children(entry) => Some(entry.data.key(child)),
            _ => None,
        };
        let mut item = Item {
            step: Step { node: child, key },
            attributes,
            body,
        };
        if !child.cases.is_empty() && item.writes() {
            self.select_case(child)?;
        }
        if child.is_key() || child.order == Order::Sequence {
            return self.add_plain(item);
        }
        let annotated = item.attributes != Attributes::default()
            || matches!(&item.body, Body::Children(payload) if !payload.items.is_empty())
            || matches!(item.body, Body::Nothing);
        if !annotated && !self.itemized.contains(&child) {
            match self.try_plain(item)? {
                Some(repeated) => item = repeated,
                None => return Ok(()),
            }
        }
        self.add_item(item);
        Ok(())
    }

    fn add_item(&mut self, item: Item) {
        if !self.itemized.contains(&item.step.node) {
            self.itemized.push(item.step.node);
        }
        self.items.push(item);
    }

    /// Adds a key, or an entry that has none: neither can be the target of an operation.
    fn add_plain(&mut self, item: Item) -> Result<(), Error> {
        if item.step.node.is_key() && item.attributes.txid.is_given() {
            let txid = item.attributes.txid;
            self.add_item(Item {
                step: item.step.clone(),
                attributes: Attributes {
                    txid,
                    ..Attributes::default()
                },
                body: Body::Nothing,
            });
        }
        self.try_plain(item).map(drop)
    }

    /// Gives the item back if it is a second mention of a container or list entry.
    fn try_plain(&mut self, item: Item) -> Result<Option<Item>, Error> {
        let child = item.step.node;
        let known = self.plain.iter().rposition(|(node, _)| *node == child);
        let repeated = known.is_some_and(|place| match (&self.plain[place].1, &item.step.key) {
            (Data::Entries(entries), Some(key)) => entries.get(key).is_some(),
            (Data::Entries(_), None) => false,
            _ => true,
        });
        if repeated && matches!(child.kind, Kind::Leaf | Kind::Anydata) {
            let error = Error::new(
                ErrorTag::BadElement,
                format!("`{}` is given twice", child.name),
            );
            return Err(error.with_bad_element(child.name).below(child));
        }
        if repeated {
            return Ok(Some(item));
        }
        let data = match item.body {
            Body::Nothing => return Ok(None),
            Body::Data(data) => data,
            Body::Children(payload) => Data::Branch(payload.data),
        };
        if child.has_entries() {
            let place = known.unwrap_or_else(|| {
                self.plain
                    .push((child, Data::Entries(Entries::new(child.order))));
                self.plain.len() - 1
            });
            if let Data::Entries(entries) = &mut self.plain[place].1 {
                match item.step.key {
                    Some(key) => drop(entries.insert(key, data)),
                    None => drop(entries.push(data)),
                }
            }
        } else if child.kind != Kind::Container
            || data
                .branch()
                .is_some_and(|data| !View::new(child, data).is_empty())
        {
            self.plain.push((child, data));
        }
        Ok(None)
    }

    /// RFC 7950 section 8.3.1.
    fn select_case(&mut self, child: Node) -> Result<(), Error> {
        if let Some(other) = self.in_cases.iter().find(|other| other.excludes(child)) {
            let message = format!(
                "`{}` and `{}` are in different cases of one choice",
                other.name, child.name
            );
            let error = Error::new(ErrorTag::BadElement, message);
            return Err(error.with_bad_element(child.name).below(child));
        }
        if !self.in_cases.contains(&child) {
            self.in_cases.push(child);
        }
        Ok(())
    }

    fn key_value(&self, key: Node) -> Option<&Value<'static>> {
        self.plain.iter().find_map(|(node, data)| match data {
            Data::Leaf(value) if *node == key => Some(value),
            _ => None,
        })
    }

    pub(crate) fn missing_key(&self) -> Option<Node> {
        self.node.keys().find(|&key| self.key_value(key).is_none())
    }

    /// The step to the node, for the path of an error below it.
    pub(crate) fn step(&self) -> Step {
        let values: Option<Vec<_>> = self.node.keys().map(|key| self.key_value(key)).collect();
        Step {
            node: self.node,
            key: values.filter(|values| !values.is_empty()).map(Key::of),
        }
    }

    /// An error's path starts at this node.
    pub(crate) fn finish(self) -> Result<Payload, Error> {
        let node = self.node;
        let mut data = if node.key_count == 0 {
            Branch::empty(node)
        } else {
            let keys = node
                .keys()
                .map_while(|key| Some(self.key_value(key)?.borrowed()));
            let entry = self
                .missing_key()
                .is_none()
                .then(|| Branch::entry(node, keys.collect()));
            entry.flatten().ok_or_else(|| {
                let key = self.missing_key().map_or("", |key| key.name);
                let message = format!("an entry of `{}` needs its key `{key}`", node.name);
                let error = Error::new(ErrorTag::MissingElement, message);
                error.with_bad_element(key).below(node)
            })?
        };
        for (child, value) in self.plain {
            if usize::from(child.index) >= node.key_count {
                data.set(child, Some(value));
            }
        }
        let items = self.items;
        Ok(Payload { data, items })
    }
}
