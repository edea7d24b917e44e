//! Decodes the data in a request, in either encoding.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::media::Encoding;
use super::response::Refusal;
use super::{Request, invalid, name};
use crate::codec::json::{self, Json, Member};
use crate::codec::xml::{self, Reader, Tag, read_txid};
use crate::codec::{Attributes, Body, Builder, Item, Name, Payload};
use crate::schema::{Key, Kind, Node, Path, Step};
use crate::tree::{Data, View};
use crate::value::excerpt;
use crate::{Error, ErrorTag};

/// Something that holds exactly one node: a document, or the `value` of a YANG Patch.
pub(super) enum Holder<'r, 'a> {
    /// Its element is open.
    Xml(&'r mut Reader<'a>),
    Json(Json<'a>),
    /// In which the examples of RFC 8072 leave out the module, since the target tells it.
    JsonValue(Json<'a>),
}

/// What a body is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    /// Configuration.
    Write,
    /// Configuration, in which the target needs no keys: the URI has them.
    Merge,
    /// A sparse copy of the target that brings txids. Its leaves need no values.
    Read,
    /// The input of an operation.
    Invoke,
}

impl<'a> Request<'a> {
    pub(super) fn has_body(&self) -> bool {
        !self.body.trim_ascii().is_empty()
    }

    pub(super) fn body_text(&self) -> Result<Cow<'a, str>, Error> {
        match self.has_body() {
            true => crate::document::text(self.body),
            false => Err(invalid(format!("{} needs a body here", self.method))),
        }
    }

    /// Runs `read` on the body, all of which has to be well-formed.
    pub(super) fn decode<T>(
        &self,
        read: impl FnOnce(Holder<'_, '_>) -> Result<T, Error>,
    ) -> Result<T, Refusal> {
        let (text, nesting) = (self.body_text()?, self.core.limits.nesting);
        Ok(match Encoding::of_data(self.headers)? {
            Encoding::Json => read(Holder::Json(Json::parse(&text, nesting)?))?,
            Encoding::Xml => {
                let mut reader = Reader::new(&text, nesting);
                let result = read(Holder::Xml(&mut reader));
                reader.finish().and(result)?
            }
        })
    }
}

impl Holder<'_, '_> {
    /// Reads a datastore, or an operation's input: the children of `node`, in a wrapper.
    pub(super) fn wrapped(self, node: Node, purpose: Purpose) -> Result<Item, Error> {
        let wanted = match node.kind {
            Kind::Root => name("data"),
            _ => node.into(),
        };
        let (attributes, payload) = match self {
            Self::Xml(reader) => {
                let tag = first(reader)?;
                if tag.name != wanted.local || tag.namespace != wanted.namespace {
                    return Err(other_element(&tag, wanted));
                }
                let found = xml_interior(reader, &tag, node, None, purpose)?;
                last(reader).map(|()| found)?
            }
            Self::Json(object) | Self::JsonValue(object) => {
                let content = json_wrapper(object, wanted)?;
                json_decoder(purpose, None).children(content, node)?
            }
        };
        refuse_repeats(node, &payload)?;
        Ok(Item {
            step: node.into(),
            attributes,
            body: Body::Children(payload),
        })
    }

    /// Reads the target at `path`, which is the datastore if that is empty.
    pub(super) fn target(self, root: Node, path: &Path, purpose: Purpose) -> Result<Item, Error> {
        let Some((step, above)) = path.0.split_last() else {
            return self.wrapped(root, purpose);
        };
        let item = self.child(root, above, Some(step), purpose)?;
        let is_valueless = matches!(item.body, Body::Nothing);
        if item.step != *step && step.key.is_some() && !is_valueless {
            let given = Path(above.to_vec()).join(item.step);
            let message = format!("the body is {given}, but the target is {path}");
            return Err(invalid(message).at(path.clone()));
        }
        Ok(item)
    }

    /// Reads one child of the node at `parent`: the one of `wanted`, or else any.
    pub(super) fn child(
        self,
        root: Node,
        parent: &[Step],
        wanted: Option<&Step>,
        purpose: Purpose,
    ) -> Result<Item, Error> {
        let node = parent.last().map_or(root, |step| step.node);
        let item = self.read_child(node, wanted, purpose);
        item.map_err(|error| match error.tag() {
            ErrorTag::MalformedMessage | ErrorTag::TooBig => error,
            _ => parent.iter().rev().cloned().fold(error, Error::below),
        })
    }

    fn read_child(
        self,
        parent: Node,
        wanted: Option<&Step>,
        purpose: Purpose,
    ) -> Result<Item, Error> {
        let is_value = matches!(self, Self::JsonValue(_));
        let implied = wanted.filter(|_| purpose != Purpose::Write);
        let (node, (attributes, body)) = match self {
            Self::Xml(reader) => {
                let tag = first(reader)?;
                let node = match (wanted, parent.children().find(|&child| tag.is(child))) {
                    (Some(step), found) if found != Some(step.node) => {
                        return Err(other_element(&tag, step.node.into()));
                    }
                    (_, found) => found.ok_or_else(|| tag.unknown_below(parent))?,
                };
                let found = if implied.is_some() && node.kind == Kind::List {
                    let (attributes, entry) = xml_interior(reader, &tag, node, implied, purpose)?;
                    (attributes, Body::Children(entry))
                } else {
                    xml_decoder(purpose).node(reader, tag, node, purpose == Purpose::Read)?
                };
                last(reader).map(|()| (node, found))?
            }
            Self::Json(object) | Self::JsonValue(object) => {
                let (name, member) = Member::only(object, "body")?;
                let node = match (wanted, json::Decoder::child(parent, &name, true)) {
                    (Some(step), Ok(node)) if node == step.node => node,
                    (Some(step), _) if is_value && name == step.node.name => step.node,
                    (Some(step), _) => return Err(other_member(&name, step.node.into())),
                    (None, found) => found?,
                };
                (node, json_decoder(purpose, implied).instance(member, node)?)
            }
        };
        let key = match &body {
            Body::Nothing if purpose != Purpose::Read => {
                return Err(invalid(format!("`{}` has no value", node.name)).below(node));
            }
            Body::Data(Data::Leaf(value)) if node.has_entries() => Some(Key::of([value])),
            Body::Children(entry) if node.key_count > 0 => Some(entry.data.key(node)),
            _ => None,
        };
        let step = Step { node, key };
        if let Body::Children(payload) = &body {
            refuse_repeats(node, payload).map_err(|error| error.below(step.clone()))?;
        }
        Ok(Item {
            step,
            attributes,
            body,
        })
    }
}

fn xml_decoder(purpose: Purpose) -> xml::Decoder {
    match purpose {
        Purpose::Write | Purpose::Merge => xml::Decoder {
            unsets: true,
            ..xml::Decoder::CONFIG
        },
        Purpose::Read | Purpose::Invoke => xml::Decoder::DATA,
    }
}

fn json_decoder(purpose: Purpose, implied: Option<&Step>) -> json::Decoder<'_> {
    json::Decoder {
        config_only: xml_decoder(purpose).config_only,
        unsets: xml_decoder(purpose).unsets,
        implied,
    }
}

/// Reads the element of a node whose keys, if it has any, are those of `implied` unless given.
fn xml_interior(
    reader: &mut Reader<'_>,
    tag: &Tag<'_>,
    node: Node,
    implied: Option<&Step>,
    purpose: Purpose,
) -> Result<(Attributes, Payload), Error> {
    let (mut attributes, mut builder) = (Attributes::default(), Builder::new(node));
    let mut read = || {
        let mut given = tag.attributes.iter();
        let txid = &mut attributes.txid;
        if let Some(other) = given.find(|a| !read_txid(txid, &a.namespace, a.name, &a.value)) {
            let message = format!("`{}` cannot have the attribute `{}`", tag.name, other.name);
            let error = Error::protocol(ErrorTag::UnknownAttribute, message);
            return Err(error.with_detail("bad-attribute", other.name));
        }
        while let Some(tag) = reader.child()? {
            let child = node.children().find(|&child| tag.is(child));
            let child = child.ok_or_else(|| tag.unknown_below(node))?;
            let (attributes, body) =
                xml_decoder(purpose).node(reader, tag, child, purpose == Purpose::Read)?;
            builder.add(child, attributes, body)?;
        }
        implied.map_or(Ok(()), |step| builder.imply_keys(step))
    };
    read().map_err(|error| match node.kind {
        Kind::Root => error,
        _ => error.below(implied.cloned().unwrap_or(node.into())),
    })?;
    Ok((attributes, builder.finish()?))
}

fn first<'a>(reader: &mut Reader<'a>) -> Result<Tag<'a>, Error> {
    (reader.child()?).ok_or_else(|| invalid("there is no element of data"))
}

fn last(reader: &mut Reader<'_>) -> Result<(), Error> {
    match reader.child()? {
        Some(tag) => Err(invalid(format!(
            "there is room for one element of data, but {} follows it",
            excerpt(tag.name)
        ))),
        None => Ok(()),
    }
}

/// The value of a document's only member, which has to be `wanted`.
pub(super) fn json_wrapper(document: Json<'_>, wanted: Name) -> Result<Json<'_>, Error> {
    let (name, member) = Member::only(document, "body")?;
    let is_wanted = json::split(&name) == (Some(wanted.module), wanted.local);
    let value = member.value.filter(|_| member.annotations.is_none());
    (value.filter(|_| is_wanted)).ok_or_else(|| other_member(&name, wanted))
}

pub(super) fn other_element(tag: &Tag<'_>, wanted: Name) -> Error {
    let (name, namespace) = (excerpt(tag.name), excerpt(&tag.namespace));
    let message = format!(
        "the element has to be `{}` in the namespace {}, but is {name} in {namespace}",
        wanted.local, wanted.namespace
    );
    Error::protocol(ErrorTag::UnknownElement, message).with_bad_element(tag.name)
}

fn other_member(name: &str, Name { module, local, .. }: Name) -> Error {
    let found = excerpt(name);
    let message = format!("the member has to be \"{module}:{local}\", but is {found}");
    Error::protocol(ErrorTag::UnknownElement, message).with_bad_element(name)
}

/// A body is a data tree, not a series of edits, so no node can be in it twice.
fn refuse_repeats(node: Node, payload: &Payload) -> Result<(), Error> {
    let (plain, mut seen) = (View::new(node, &payload.data), BTreeSet::new());
    let with_data = |item: &&Item| !matches!(item.body, Body::Nothing);
    for Item { step, body, .. } in payload.items.iter().filter(with_data) {
        if plain.exists(step) || !seen.insert(step) {
            let message = format!("this `{}` is given twice", step.node.name);
            let error = Error::new(ErrorTag::BadElement, message);
            return Err(error.with_bad_element(step.node.name).below(step.clone()));
        }
        if let Body::Children(inner) = body {
            refuse_repeats(step.node, inner).map_err(|error| error.below(step.clone()))?;
        }
    }
    Ok(())
}
