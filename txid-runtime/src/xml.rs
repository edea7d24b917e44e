//! The XML encoding of a model's types (RFC 7950), with no server.
//!
//! Each value is checked against its type, in both directions. Constraints between nodes, such as
//! `mandatory` and `must`, are checked only when a [`Datastore`](crate::Datastore) commits.
//!
//! ```
//! use txid_runtime::{Container, Module, xml};
//!
//! #[derive(Module)]
//! #[yang(namespace = "urn:example:switch")]
//! struct Switch;
//!
//! #[derive(Clone, Default, Container)]
//! #[yang(module = Switch)]
//! struct Root {
//!     hostname: Option<String>,
//! }
//!
//! let text = r#"<hostname xmlns="urn:example:switch">edge</hostname>"#;
//! let root: Root = xml::from_str(text)?;
//! assert_eq!(root.hostname.as_deref(), Some("edge"));
//! assert_eq!(xml::to_string(&root)?, text);
//! # Ok::<(), txid_runtime::Error>(())
//! ```

use std::sync::Arc;

use crate::codec::xml::{Decoder, Reader, Writer};
use crate::codec::{Encoder, TXID};
use crate::document;
use crate::schema::Node;
use crate::tree::Branch;
use crate::value::{Element, excerpt};
use crate::{Anydata, Error, ErrorTag, InteriorNode, Limits};

/// The top-level elements of a model's root, one after the other.
///
/// # Errors
///
/// If a value breaks the restrictions of its type, or `R` is not a root.
pub fn to_string<R: InteriorNode + Default>(root: &R) -> Result<String, Error> {
    write(
        document::root_of::<R>()?,
        Branch::new(Box::new(root.clone())),
    )
}

/// Reads any number of top-level elements, which may be within `<config>` or `<data>`.
///
/// # Errors
///
/// If the text is not data of the model. The error names the place.
pub fn from_str<R: InteriorNode + Default>(text: &str) -> Result<R, Error> {
    let root = document::xml_root(document::root_of::<R>()?, text, Decoder::DATA)?;
    Ok(root.parts()[0].typed::<R>().clone())
}

/// As [`from_str`], for the bytes of a file: UTF-8 or UTF-16, with or without a byte-order mark.
///
/// # Errors
///
/// Those of [`from_str`], or if the bytes are in another encoding.
pub fn from_slice<R: InteriorNode + Default>(bytes: &[u8]) -> Result<R, Error> {
    from_str(&document::text(bytes)?)
}

/// The element of one container, list entry or notification of the model whose root is `R`.
///
/// # Errors
///
/// If a value breaks the restrictions of its type, or `T` is not in the model.
pub fn node_to_string<R, T>(node: &T) -> Result<String, Error>
where
    R: InteriorNode + Default,
    T: InteriorNode,
{
    write(
        document::node_of::<R, T>()?,
        Branch::new(Box::new(node.clone())),
    )
}

/// Reads what [`node_to_string`] writes.
///
/// # Errors
///
/// If the text is not one instance of the node. The error names the place.
pub fn node_from_str<R, T>(text: &str) -> Result<T, Error>
where
    R: InteriorNode + Default,
    T: InteriorNode,
{
    Ok(read(document::node_of::<R, T>()?, text)?
        .typed::<T>()
        .clone())
}

fn write(node: Node, value: Branch) -> Result<String, Error> {
    let mut writer = Writer::new(TXID);
    document::write_struct(node, value, &mut writer)?;
    Ok(writer.finish())
}

fn read(node: Node, text: &str) -> Result<Branch, Error> {
    let mut reader = Reader::new(text, Limits::MAX_NESTING);
    let tag = reader.root()?;
    if !tag.is(node) {
        let (found, namespace) = (excerpt(tag.name), node.module.namespace);
        let message = format!("the element {found} is not `{}` of {namespace}", node.name);
        return Err(Error::new(ErrorTag::UnknownElement, message));
    }
    let (attributes, body) = Decoder::DATA.node(&mut reader, tag, node, false)?;
    reader.finish()?;
    document::plain(&attributes, body)
}

impl Anydata {
    /// The content that this XML is: any number of elements, or text.
    ///
    /// # Errors
    ///
    /// If the text is not well-formed, or is nested too deep.
    pub fn from_xml(text: &str) -> Result<Self, Error> {
        let document = format!("<content>{text}</content>");
        let mut reader = Reader::new(&document, Limits::default().nesting);
        let tag = reader.root()?;
        let content = reader.element(tag)?;
        reader.finish()?;
        Ok(Self(Arc::new(content)))
    }

    /// The content as XML.
    pub fn to_xml(&self) -> String {
        let mut content = Element::new("", "c");
        content.content.clone_from(&self.0.content);
        let mut writer = Writer::new(TXID);
        writer.element(&content);
        let text = writer.finish();
        let inside = text
            .strip_prefix("<c>")
            .and_then(|t| t.strip_suffix("</c>"));
        inside.unwrap_or("").to_owned()
    }
}
