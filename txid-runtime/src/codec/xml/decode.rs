//! Decodes XML into a payload, by the schema.

use std::sync::Arc;

use super::reader::TagAttribute;
use super::{DEFAULT, Reader, Tag, XML};
use crate::codec::{Attributes, Body, Builder, Op, Payload, TXID, TXID_MODULE};
use crate::error::{NETCONF, YANG};
use crate::schema::table::{ModuleTable, Order, Type};
use crate::schema::{Key, Kind, Lexical, Node, Path};
use crate::tree::{Branch, ClientTxid, Data, Place};
use crate::value::{Anydata, Element, Value, excerpt};
use crate::{Error, ErrorTag};

const SCHEMA_INSTANCE: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// The prefixes at the reader's present place, for a value of the node.
struct ReaderScope<'r, 'a>(&'r Reader<'a>, Node);

impl Lexical for ReaderScope<'_, '_> {
    fn module(&self, prefix: Option<&str>) -> Option<&'static ModuleTable> {
        let namespace = self.0.namespace(prefix.unwrap_or(""));
        match (prefix, namespace.map(|namespace| &**namespace)) {
            // Clients that put a prefix on every element leave it off an identity.
            (None, None | Some(NETCONF)) => Some(self.1.module),
            (_, namespace) => self.1.schema().module_at(namespace?),
        }
    }

    fn admits(&self, _: &Type) -> bool {
        true
    }
}

/// The prefixes of an element that has been read whole, for a value of the node.
pub(crate) struct ElementScope<'e>(pub &'e Element, pub Node);

impl Lexical for ElementScope<'_> {
    fn module(&self, prefix: Option<&str>) -> Option<&'static ModuleTable> {
        match prefix {
            Some(prefix) => self.1.schema().module_at(self.0.namespace_of(prefix)?),
            None => Some(self.1.module),
        }
    }

    fn admits(&self, _: &Type) -> bool {
        true
    }
}

/// Notes an attribute in `txid` if it is one of the txid attributes, in either namespace.
pub(crate) fn read_txid(txid: &mut ClientTxid, namespace: &str, name: &str, value: &str) -> bool {
    match (namespace, name) {
        (TXID | TXID_MODULE, "etag") => txid.set_etag(value),
        (TXID | TXID_MODULE, "last-modified") => txid.set_last_modified(value),
        _ => return false,
    }
    true
}

/// The `filter` of `create-subscription`, whose attributes are part of its value.
fn is_event_filter(node: Node) -> bool {
    node.kind == Kind::Anydata
        && node.module.namespace == "urn:ietf:params:xml:ns:netconf:notification:1.0"
}

pub(crate) fn misplaced(element: &str, attribute: &str) -> Error {
    let message = format!("`{element}` cannot have this attribute `{attribute}`");
    Error::protocol(ErrorTag::UnknownAttribute, message)
        .with_detail("bad-attribute", attribute)
        .with_bad_element(element)
}

impl Tag<'_> {
    pub(crate) fn txid(&self) -> ClientTxid {
        let mut txid = ClientTxid::default();
        for attribute in &self.attributes {
            read_txid(
                &mut txid,
                &attribute.namespace,
                attribute.name,
                &attribute.value,
            );
        }
        txid
    }

    /// Ignoring a c-txid that has no meaning here would turn a conditional request into a plain one.
    pub(crate) fn refuse_txid(&self) -> Result<(), Error> {
        let mut txid = ClientTxid::default();
        let mut attributes = self.attributes.iter();
        match attributes.find(|a| read_txid(&mut txid, &a.namespace, a.name, &a.value)) {
            Some(attribute) => Err(misplaced(self.name, attribute.name)),
            None => Ok(()),
        }
    }

    pub(crate) fn is(&self, node: Node) -> bool {
        // Clients put the filter of RFC 5277 in the namespace of NETCONF's own.
        node.name == self.name
            && (node.module.namespace == self.namespace
                || is_event_filter(node) && self.namespace == NETCONF)
    }

    /// The error for an element that `parent` cannot have (RFC 7950 section 8.3.1).
    pub(crate) fn unknown_below(&self, parent: Node) -> Error {
        let (name, namespace) = (excerpt(self.name), excerpt(&self.namespace));
        let error = if self.namespace.is_empty() || self.namespace == NETCONF {
            let message = format!("the element {name} lacks the namespace of its module");
            Error::new(ErrorTag::UnknownElement, message)
        } else if parent.schema().module_at(&self.namespace).is_some() {
            let message = format!("{parent} has no child {name} in the namespace {namespace}");
            Error::new(ErrorTag::UnknownElement, message)
        } else {
            let message = format!("no module has the namespace {namespace} of the element {name}");
            let error = Error::new(ErrorTag::UnknownNamespace, message);
            return error
                .with_bad_element(self.name)
                .with_detail("bad-namespace", &*self.namespace);
        };
        error.with_bad_element(self.name)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Decoder {
    /// State data is refused.
    pub config_only: bool,
    /// The attributes of `edit-config` are read. Otherwise they are refused, and only the txid
    /// attributes are read.
    pub operations: bool,
    /// A value that is tagged as the default unsets its node (RFC 6243 section 4.5.2).
    pub unsets: bool,
}

impl Decoder {
    pub(crate) const EDIT: Self = Self {
        config_only: true,
        operations: true,
        unsets: true,
    };
    pub(crate) const CONFIG: Self = Self {
        config_only: true,
        operations: false,
        unsets: false,
    };
    pub(crate) const DATA: Self = Self {
        config_only: false,
        operations: false,
        unsets: false,
    };

    /// Reads to the end of the open element, whose children are those of `node`. An error's path
    /// starts at `node`, unless that is the root.
    pub(crate) fn children(self, reader: &mut Reader<'_>, node: Node) -> Result<Payload, Error> {
        self.interior(reader, node, false)
    }

    /// Reads to the end of the open element, which holds one action or notification within its
    /// ancestors and their keys (RFC 7950 sections 7.15.2 and 7.16.2). Gives the path to its
    /// parent, its node, and its input or content.
    pub(crate) fn nested(
        self,
        reader: &mut Reader<'_>,
        node: Node,
    ) -> Result<(Path, Node, Branch), Error> {
        let (mut keys, mut found) = (Builder::new(node), None);
        while let Some(tag) = reader.child()? {
            tag.refuse_txid()?;
            let child = node
                .children()
                .chain(node.operations())
                .find(|&child| tag.is(child));
            match child.ok_or_else(|| tag.unknown_below(node))? {
                key if key.is_key() => keys.add(
                    key,
                    Attributes::default(),
                    self.node(reader, tag, key, false)?.1,
                )?,
                child
                    if found.is_some()
                        || child.table.is_none() && child.kind != Kind::Operation =>
                {
                    let message = format!("`{}` is not on the way to one action", child.name);
                    return Err(
                        Error::new(ErrorTag::BadElement, message).with_bad_element(child.name)
                    );
                }
                child if matches!(child.kind, Kind::Operation | Kind::Notification) => {
                    let content = match child.kind {
                        Kind::Operation => self
                            .children(reader, child.child_at(0))
                            .map_err(|e| e.below(child)),
                        _ => self.children(reader, child),
                    };
                    found = Some(
                        content
                            .and_then(Payload::into_plain)
                            .map(|data| (Path::default(), child, data)),
                    );
                }
                child => found = Some(self.nested(reader, child)),
            }
            if let Some(Err(error)) = found {
                return Err(if node.kind == Kind::Root {
                    error
                } else {
                    error.below(keys.step())
                });
            }
        }
        let (mut path, operation, data) = found.unwrap_or_else(|| {
            Err(Error::new(
                ErrorTag::MissingElement,
                format!("no action is named below {node}"),
            )
            .with_bad_element(node.name))
        })?;
        if node.kind != Kind::Root {
            path.0.insert(0, keys.step());
            keys.finish()?;
        }
        Ok((path, operation, data))
    }

    fn interior(
        self,
        reader: &mut Reader<'_>,
        node: Node,
        removing: bool,
    ) -> Result<Payload, Error> {
        let depth = reader.depth();
        let mut builder = Builder::new(node);
        let mut read = || {
            // The reader does not know the name of the element that holds stray text.
            let named = |error: Error| match error.tag() {
                ErrorTag::BadElement if node.kind != Kind::Root => {
                    error.with_bad_element(node.name)
                }
                _ => error,
            };
            while let Some(tag) = reader.child().map_err(named)? {
                let child = node.children().find(|&child| tag.is(child));
                let child = child.ok_or_else(|| tag.unknown_below(node))?;
                let (attributes, body) = self.node(reader, tag, child, removing)?;
                builder.add(child, attributes, body)?;
            }
            Ok::<_, Error>(())
        };
        match read() {
            Ok(()) => builder.finish(),
            Err(error) if node.kind == Kind::Root => Err(error),
            Err(error) => {
                self.find_keys(reader, depth, node, &mut builder);
                Err(error.below(builder.step()))
            }
        }
    }

    /// After an error, looks for the keys that are still to come, so that its path names the entry.
    fn find_keys(self, reader: &mut Reader<'_>, depth: usize, list: Node, builder: &mut Builder) {
        while builder.missing_key().is_some()
            && reader.unwind(depth).is_ok()
            && reader.depth() == depth
            && let Ok(Some(tag)) = reader.child()
        {
            if let Some(key) = list.keys().find(|&key| tag.is(key))
                && let Ok((_, body)) = self.node(reader, tag, key, false)
            {
                let _ = builder.add(key, Attributes::default(), body);
            }
        }
    }

    /// Reads the instance of `node` that `tag` starts. Within something that is being removed, a
    /// leaf needs no value. An error's path starts at `node`.
    pub(crate) fn node<'a>(
        self,
        reader: &mut Reader<'a>,
        tag: Tag<'a>,
        node: Node,
        within_removal: bool,
    ) -> Result<(Attributes, Body), Error> {
        let here = |error: Error| error.below(node);
        if self.config_only && !node.config {
            let message = format!("`{}` is state data, which cannot be configured", node.name);
            return Err(here(
                Error::new(ErrorTag::UnknownElement, message).with_bad_element(node.name),
            ));
        }
        let (mut attributes, to_default) = match tag.attributes.is_empty() || is_event_filter(node)
        {
            true => Default::default(),
            false => self.attributes(reader, &tag, node).map_err(|error| {
                let mut builder = Builder::new(node);
                self.find_keys(reader, reader.depth(), node, &mut builder);
                error.below(builder.step())
            })?,
        };
        let removing = within_removal || attributes.op.is_some_and(Op::removes);
        if removing && !within_removal && node.is_key() {
            return Err(here(bad_attribute(
                "operation",
                node,
                "a key goes only with its entry",
            )));
        }
        let body = match node.kind {
            Kind::Leaf | Kind::LeafList => {
                let text = reader.text().map_err(here)?;
                if removing && !to_default && node.kind == Kind::Leaf && !node.is_key() {
                    return Ok((attributes, Body::Nothing));
                }
                let value = node.parse(&text, &ReaderScope(reader, node));
                let value =
                    value.map_err(|why| here(Error::from(why).with_bad_element(node.name)))?;
                if to_default {
                    check_default(node, &value).map_err(here)?;
                    attributes.to_default = self.unsets;
                }
                Body::Data(Data::Leaf(value.into_owned()))
            }
            Kind::Anydata => {
                let content = Tag {
                    namespace: "".into(),
                    name: "content",
                    attributes: match is_event_filter(node) {
                        true => tag.attributes,
                        false => Vec::new(),
                    },
                };
                let element = reader.element(content).map_err(here)?;
                Body::Data(Data::Any(Anydata(Arc::new(element))))
            }
            _ => Body::Children(self.interior(reader, node, removing)?),
        };
        Ok((attributes, body))
    }

    /// Also tells whether the `default` attribute is true.
    fn attributes(
        self,
        reader: &Reader<'_>,
        tag: &Tag<'_>,
        node: Node,
    ) -> Result<(Attributes, bool), Error> {
        let mut attributes = Attributes::default();
        let (mut insert, mut anchor, mut to_default) = (None, None, false);
        let by_user = self.operations && node.order == Order::User;
        for TagAttribute {
            namespace,
            name,
            value,
            ..
        } in &tag.attributes
        {
            match (&**namespace, *name) {
                // Some clients leave the namespace out, and ignoring it would turn a delete into a merge.
                (NETCONF | "", "operation") if self.operations => {
                    attributes.op = Some(match value.trim() {
                        "merge" => Op::Merge,
                        "replace" => Op::Replace,
                        "create" => Op::Create,
                        "delete" => Op::Delete,
                        "remove" => Op::Remove,
                        other => {
                            return Err(bad_attribute(
                                name,
                                node,
                                &format!("{} is no operation", excerpt(other)),
                            ));
                        }
                    });
                }
                (YANG, "insert") if by_user => insert = Some(value.trim()),
                (YANG, "key") if by_user && node.kind == Kind::List => anchor = Some(&**value),
                (YANG, "value") if by_user && node.kind == Kind::LeafList => {
                    anchor = Some(&**value)
                }
                (DEFAULT, "default") if node.leaf_type.is_some() => {
                    to_default = match value.trim() {
                        "true" | "1" => true,
                        "false" | "0" => false,
                        _ => return Err(bad_attribute(name, node, "it is true or false")),
                    };
                }
                (XML | SCHEMA_INSTANCE, _) => {}
                _ if read_txid(&mut attributes.txid, namespace, name, value) => {}
                _ => {
                    let message =
                        format!("`{}` cannot have the attribute `{name}` here", node.name);
                    return Err(attribute_error(
                        ErrorTag::UnknownAttribute,
                        name,
                        node,
                        message,
                    ));
                }
            }
        }
        attributes.place = place(&ReaderScope(reader, node), node, insert, anchor)?;
        Ok((attributes, to_default))
    }
}

/// RFC 7950 sections 7.7.9 and 7.8.6.
fn place(
    scope: &dyn Lexical,
    node: Node,
    insert: Option<&str>,
    anchor: Option<&str>,
) -> Result<Option<Place>, Error> {
    let name = if node.kind == Kind::List {
        "key"
    } else {
        "value"
    };
    let anchor = || {
        let text = anchor.ok_or_else(|| {
            let message = format!("inserting before or after needs the attribute `{name}`");
            attribute_error(ErrorTag::MissingAttribute, name, node, message)
        })?;
        let key = match node.kind {
            Kind::List => Key::parse(node, text, scope),
            _ => node
                .parse(text, scope)
                .map(|value| Key::of([&value]))
                .map_err(|why| why.message),
        };
        key.map_err(|why| bad_attribute(name, node, &why))
    };
    Ok(Some(match insert {
        None => return Ok(None),
        Some("first") => Place::First,
        Some("last") => Place::Last,
        Some("before") => Place::Before(anchor()?),
        Some("after") => Place::After(anchor()?),
        Some(_) => {
            return Err(bad_attribute(
                "insert",
                node,
                "it is first, last, before or after",
            ));
        }
    }))
}

/// RFC 6243 section 4.5.2.
pub(crate) fn check_default(node: Node, value: &Value<'_>) -> Result<(), Error> {
    if !node.defaults().contains(value) {
        let message = format!(
            "{} is tagged as the default, which it is not",
            excerpt(&value.text())
        );
        return Err(Error::new(ErrorTag::InvalidValue, message));
    }
    Ok(())
}

fn bad_attribute(name: &str, node: Node, why: &str) -> Error {
    attribute_error(
        ErrorTag::BadAttribute,
        name,
        node,
        format!("bad attribute `{name}`: {why}"),
    )
}

fn attribute_error(tag: ErrorTag, name: &str, node: Node, message: String) -> Error {
    Error::protocol(tag, message)
        .with_detail("bad-attribute", name)
        .with_bad_element(node.name)
}
