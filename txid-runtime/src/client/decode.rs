//! Reads a device's configuration into the model, with its etags.
//!
//! Unlike the server's decoder, it passes over what the model lacks, and keeps etags as text.

use std::cell::Cell;

use super::etags::{Etags, etag};
use crate::Error;
use crate::codec::xml::{Decoder, Reader, Tag};
use crate::codec::{Attributes, Body, Builder, TXID, TXID_MODULE};
use crate::schema::table::{ModuleTable, Type};
use crate::schema::{Key, Kind, Lexical, Node, Schema, Step};
use crate::tree::Data;

/// One element. A pruned one has no data, but for a list entry's keys.
pub(super) struct Decoded {
    pub step: Step,
    pub data: Option<Data>,
    pub etags: Etags,
}

/// The prefixes at the reader's place. It notes a namespace that the model lacks.
struct Scope<'r, 'a> {
    reader: &'r Reader<'a>,
    schema: &'static Schema,
    foreign: Cell<bool>,
}

impl Lexical for Scope<'_, '_> {
    fn module(&self, prefix: Option<&str>) -> Option<&'static ModuleTable> {
        let namespace = self.reader.namespace(prefix.unwrap_or(""))?;
        let module = self.schema.module_at(namespace);
        self.foreign.update(|foreign| foreign || module.is_none());
        module
    }

    fn admits(&self, _: &Type) -> bool {
        true
    }
}

/// Reads the element that `tag` starts as `node`, which may be the root. `None` if its value or
/// one of its keys names something of a module that the model lacks.
pub(super) fn element<'a>(
    reader: &mut Reader<'a>,
    mut tag: Tag<'a>,
    node: Node,
) -> Result<Option<Decoded>, Error> {
    let mut decoded = Decoded {
        step: node.into(),
        data: None,
        etags: Etags::default(),
    };
    for attribute in tag.attributes.drain(..) {
        if matches!(&*attribute.namespace, TXID | TXID_MODULE) && attribute.name == "etag" {
            decoded.etags.own = etag(&attribute.value);
            decoded.etags.pruned = usize::from(attribute.value == "=" && !node.is_key());
        }
    }
    let pruned = decoded.etags.pruned > 0;
    match node.kind {
        Kind::Leaf | Kind::LeafList => {
            let text = reader.text().map_err(|error| error.below(node))?;
            if pruned && text.trim().is_empty() {
                return Ok(Some(decoded));
            }
            let scope = Scope {
                reader,
                schema: node.schema(),
                foreign: Cell::new(false),
            };
            let value = match node.parse(&text, &scope) {
                Ok(value) => value.into_owned(),
                Err(_) if scope.foreign.get() => return Ok(None),
                Err(invalid) => return Err(Error::from(invalid).below(node)),
            };
            decoded.etags.pruned = 0;
            decoded.step.key = node.has_entries().then(|| Key::of([&value]));
            decoded.data = Some(Data::Leaf(value));
        }
        Kind::Anydata => {
            if let (_, Body::Data(data)) = Decoder::DATA.node(reader, tag, node, false)? {
                decoded.data = Some(data).filter(|_| !pruned);
            }
        }
        _ => {
            let mut builder = Builder::new(node);
            match children(reader, node, &mut builder, &mut decoded.etags) {
                Ok(true) => decoded.step = builder.step(),
                Ok(false) => return Ok(None),
                Err(error) if node.kind == Kind::Root => return Err(error),
                Err(error) => return Err(error.below(builder.step())),
            }
            let branch = builder.finish()?.into_plain()?;
            decoded.data = Some(Data::Branch(branch)).filter(|_| !pruned || node.has_entries());
        }
    }
    Ok(Some(decoded))
}

/// False if a key is beyond the model.
fn children(
    reader: &mut Reader<'_>,
    node: Node,
    builder: &mut Builder,
    etags: &mut Etags,
) -> Result<bool, Error> {
    let depth = reader.depth();
    while let Some(tag) = reader.child()? {
        let Some(child) = node.children().find(|&child| child.config && tag.is(child)) else {
            reader.unwind(depth)?;
            continue;
        };
        let Some(decoded) = element(reader, tag, child)? else {
            if child.is_key() {
                return reader.unwind(depth - 1).map(|()| false);
            }
            continue;
        };
        etags.add(&decoded.step, decoded.etags);
        if let Some(data) = decoded.data {
            builder.add(child, Attributes::default(), body(data))?;
        }
    }
    Ok(true)
}

pub(super) fn body(data: Data) -> Body {
    match data {
        Data::Branch(branch) => Body::Children(branch.into()),
        data => Body::Data(data),
    }
}
