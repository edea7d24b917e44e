//! The JSON encoding of a model's types (RFC 7951), with no server.
//!
//! Each value is checked against its type, in both directions. Constraints between nodes, such as
//! `mandatory` and `must`, are checked only when a [`Datastore`](crate::Datastore) commits.
//!
//! ```
//! use txid_runtime::{Container, Module, json};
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
//! let text = r#"{"switch:hostname":"edge"}"#;
//! let root: Root = json::from_str(text)?;
//! assert_eq!(root.hostname.as_deref(), Some("edge"));
//! assert_eq!(json::to_string(&root)?, text);
//! # Ok::<(), txid_runtime::Error>(())
//! ```

use crate::codec::json::{Decoder, Json, Member, Writer};
use crate::document;
use crate::schema::Node;
use crate::tree::Branch;
use crate::value::excerpt;
use crate::{Error, ErrorTag, InteriorNode, Limits};

/// An object whose members are the top-level nodes of a model's root.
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

/// Reads an object of top-level nodes, which may be within `ietf-restconf:data`.
///
/// # Errors
///
/// If the text is not data of the model. The error names the place.
pub fn from_str<R: InteriorNode + Default>(text: &str) -> Result<R, Error> {
    let root = document::json_root(document::root_of::<R>()?, text, Decoder::DATA)?;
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

/// One container, list entry or notification of the model whose root is `R`, as the only member
/// of an object. As in RESTCONF, an entry is in an array of one.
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
    let mut writer = Writer::new();
    document::write_struct(node, value, &mut writer)?;
    Ok(writer.finish())
}

fn read(node: Node, text: &str) -> Result<Branch, Error> {
    let (name, member) = Member::only(Json::parse(text, Limits::MAX_NESTING)?, "data")?;
    let wanted = format!("{}:{}", node.module.name, node.name);
    if name != wanted {
        let message = format!("the member {} is not \"{wanted}\"", excerpt(&name));
        return Err(Error::new(ErrorTag::UnknownElement, message));
    }
    let (attributes, body) = Decoder::DATA.instance(member, node)?;
    document::plain(&attributes, body)
}
