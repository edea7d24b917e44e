//! The parameters of NETCONF's own operations, which may come in any order.

use std::str::FromStr;

use super::NMDA;
use crate::codec::xml::{Decoder, Reader, Tag, misplaced, read_txid};
use crate::codec::{Op, TXID_MODULE};
use crate::datastore::{Source, Store};
use crate::edit::Edit;
use crate::error::NETCONF;
use crate::schema::Node;
use crate::server::DatastoreName;
use crate::server::datastores::IetfDatastores;
use crate::tree::ClientTxid;
use crate::value::{Element, excerpt};
use crate::{Error, ErrorTag, Module};

const WITH_DEFAULTS: &str = "urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults";

#[derive(Default)]
pub(super) struct Parameters {
    elements: Vec<Element>,
    /// A `config` among the parameters or in `source`, which is decoded as it is met.
    config: Option<Edit>,
    /// On the operation element.
    pub txid: ClientTxid,
}

pub(super) fn invalid(name: &str, text: &str, wanted: &str) -> Error {
    let message = format!("`{name}` cannot be {}: it is {wanted}", excerpt(text));
    Error::protocol(ErrorTag::InvalidValue, message).with_bad_element(name)
}

fn missing(name: &str) -> Error {
    let message = format!("the parameter `{name}` is missing");
    Error::protocol(ErrorTag::MissingElement, message).with_bad_element(name)
}

fn unknown(name: &str) -> Error {
    let message = format!("the operation has no parameter {} here", excerpt(name));
    Error::protocol(ErrorTag::UnknownElement, message).with_bad_element(name)
}

/// The c-txid on an element of a request that writes, where one is `allowed`. Ignoring one that is
/// misplaced or in the wrong namespace would turn a conditional change into a plain one.
fn conditions(tag: &Tag<'_>, allowed: bool) -> Result<ClientTxid, Error> {
    let mut txid = ClientTxid::default();
    for a in &tag.attributes {
        let understood = allowed && read_txid(&mut txid, &a.namespace, a.name, &a.value);
        if !understood {
            refuse_misplaced(tag.name, a.name)?;
        }
    }
    Ok(txid)
}

fn refuse_misplaced(element: &str, attribute: &str) -> Result<(), Error> {
    if !matches!(attribute, "etag" | "last-modified" | "operation") {
        return Ok(());
    }
    Err(misplaced(element, attribute))
}

/// As [`conditions`], for a parameter in which none is allowed.
fn refuse_conditions(parameter: &Element) -> Result<(), Error> {
    let mut attributes = parameter.attributes.iter();
    attributes.try_for_each(|a| refuse_misplaced(&parameter.name, &a.name))?;
    parameter.children().try_for_each(refuse_conditions)
}

impl Parameters {
    /// Reads to the end of the operation, whose parameters can have the names in `known`.
    pub(super) fn read(
        reader: &mut Reader<'_>,
        operation: &Tag<'_>,
        known: &[&str],
        root: Node,
    ) -> Result<Self, Error> {
        let reads = operation.name.starts_with("get");
        let mut parameters = Self {
            txid: match reads {
                true => operation.txid(),
                false => conditions(operation, operation.name.starts_with("edit"))?,
            },
            ..Self::default()
        };
        while let Some(tag) = reader.child()? {
            // Clients often leave a parameter in no namespace, or in that of the envelope.
            let own = [
                &*operation.namespace,
                NETCONF,
                "",
                TXID_MODULE,
                WITH_DEFAULTS,
            ];
            if !known.contains(&tag.name) || !own.contains(&&*tag.namespace) {
                return Err(unknown(tag.name));
            }
            if parameters.get(tag.name).is_some() && !tag.name.ends_with("origin-filter") {
                let message = format!("the parameter `{}` is given twice", tag.name);
                return Err(
                    Error::protocol(ErrorTag::BadElement, message).with_bad_element(tag.name)
                );
            }
            let mut element = Element::new(&tag.namespace, tag.name);
            match tag.name {
                "config" => parameters.read_config(reader, &tag, root)?,
                "source" if operation.name != "get-config" => {
                    conditions(&tag, false)?;
                    while let Some(tag) = reader.child()? {
                        element = element.with(if tag.name == "config" {
                            parameters.read_config(reader, &tag, root)?;
                            Element::new(NETCONF, "config")
                        } else {
                            reader.element(tag)?
                        });
                    }
                }
                _ => element = reader.element(tag)?,
            }
            if !reads {
                refuse_conditions(&element)?;
            }
            parameters.elements.push(element);
        }
        Ok(parameters)
    }

    fn read_config(
        &mut self,
        reader: &mut Reader<'_>,
        tag: &Tag<'_>,
        root: Node,
    ) -> Result<(), Error> {
        let txid = conditions(tag, true)?;
        let mut edit = Edit::new(Decoder::EDIT.children(reader, root)?, Op::Merge);
        edit.txid = txid.and(self.txid);
        self.config = Some(edit);
        Ok(())
    }

    pub(super) fn all<'p>(&'p self, name: &'p str) -> impl Iterator<Item = &'p Element> {
        self.elements
            .iter()
            .filter(move |element| element.name == name)
    }

    pub(super) fn get(&self, name: &str) -> Option<&Element> {
        self.elements.iter().find(|element| element.name == name)
    }

    /// The value that the parameter's text stands for, among `options`.
    pub(super) fn one_of<T: Copy>(
        &self,
        name: &str,
        options: &[(&str, T)],
    ) -> Result<Option<T>, Error> {
        let Some(text) = self.get(name).map(|element| element.text().trim()) else {
            return Ok(None);
        };
        let found = options.iter().find(|(option, _)| *option == text);
        found.map(|(_, value)| Some(*value)).ok_or_else(|| {
            let names: Vec<_> = options
                .iter()
                .map(|o| o.0)
                .filter(|o| !o.is_empty())
                .collect();
            invalid(name, text, &format!("one of {}", names.join(", ")))
        })
    }

    /// A number from 1.
    pub(super) fn count<T: FromStr + Default + PartialEq>(
        &self,
        name: &str,
    ) -> Result<Option<T>, Error> {
        let parse = |element: &Element| {
            let text = element.text().trim();
            let number = text.parse().ok().filter(|number| *number != T::default());
            number.ok_or_else(|| invalid(name, text, "a positive number within its range"))
        };
        self.get(name).map(parse).transpose()
    }

    pub(super) fn required<T>(name: &str, value: Option<T>) -> Result<T, Error> {
        value.ok_or_else(|| missing(name))
    }

    /// The mechanisms in which the client wants the new txid.
    pub(super) fn with_txids(&self) -> Result<ClientTxid, Error> {
        // Early drafts had presence containers here, so an empty element is true.
        let flag = |name| self.one_of(name, &[("true", true), ("", true), ("false", false)]);
        let (etag, last_modified) = (flag("with-etag")?, flag("with-last-modified")?);
        Ok(ClientTxid::request(
            etag == Some(true),
            last_modified == Some(true),
        ))
    }

    pub(super) fn edit(&mut self) -> Result<Edit, Error> {
        let options = [
            ("merge", Op::Merge),
            ("replace", Op::Replace),
            ("none", Op::None),
        ];
        let mut edit = Self::required("config", self.config.take())?;
        edit.default_operation = self
            .one_of("default-operation", &options)?
            .unwrap_or(Op::Merge);
        Ok(edit)
    }

    /// The `source` of `copy-config` or `validate`.
    pub(super) fn source(&mut self) -> Result<Source, Error> {
        self.only_child("source")?;
        match self.config.take() {
            Some(edit) => Ok(Source::Config(Edit {
                default_operation: Op::Replace,
                ..edit
            })),
            None => match self.datastore("source")? {
                DatastoreName::Intended => Ok(Source::Store(Store::Running)),
                _ => self.store("source").map(Source::Store),
            },
        }
    }

    fn only_child(&self, name: &str) -> Result<&Element, Error> {
        let mut children = Self::required(name, self.get(name))?.children();
        let child = children.next().ok_or_else(|| {
            Error::protocol(
                ErrorTag::MissingElement,
                format!("`{name}` names no datastore"),
            )
            .with_bad_element(name)
        })?;
        match children.next() {
            Some(extra) => {
                let error = Error::protocol(
                    ErrorTag::BadElement,
                    format!("`{name}` names one datastore"),
                );
                Err(error.with_bad_element(&extra.name))
            }
            None => Ok(child),
        }
    }

    /// The datastore that `source` or `target` holds, or that `datastore` has as its value.
    pub(super) fn datastore(&self, name: &str) -> Result<DatastoreName, Error> {
        let element = match name {
            "datastore" => Self::required(name, self.get(name))?,
            _ => self.only_child(name)?,
        };
        if element.name == "datastore" && (name == "datastore" || element.namespace == NMDA) {
            let identity = identity(element, IetfDatastores::TABLE.namespace);
            let datastore = identity.and_then(DatastoreName::from_identity);
            return datastore
                .ok_or_else(|| invalid(name, element.text().trim(), "a datastore of this device"));
        }
        let store = Store::ALL
            .into_iter()
            .find(|store| store.name() == element.name);
        store
            .map(DatastoreName::Store)
            .ok_or_else(|| unknown(&element.name))
    }

    /// As `datastore`, for one that can be written.
    pub(super) fn store(&self, name: &str) -> Result<Store, Error> {
        match self.datastore(name)? {
            DatastoreName::Store(store) => Ok(store),
            _ => {
                let error = Error::protocol(ErrorTag::InvalidValue, "this datastore is read-only");
                Err(error.with_bad_element(name))
            }
        }
    }
}

/// The name of the identity that is an element's value, if it is of the given namespace.
pub(super) fn identity<'e>(element: &'e Element, namespace: &str) -> Option<&'e str> {
    match element.text().trim().split_once(':') {
        Some((prefix, name)) => (element.namespace_of(prefix) == Some(namespace)).then_some(name),
        None => Some(element.text().trim()),
    }
}
