//! Instance data in files, in either encoding, as people save them.

use std::any::{TypeId, type_name};
use std::borrow::Cow;

#[cfg(feature = "json")]
use crate::codec::json;
use crate::codec::xml::{Decoder, Reader, Tag};
use crate::codec::{Attributes, Body, Builder, Encoder, Metadata, Payload};
use crate::error::NETCONF;
use crate::filter::{Read, Selection};
use crate::schema::{Kind, Node, Schema, Step};
use crate::tree::{Branch, DataRef, View};
use crate::value::excerpt;
use crate::{Error, ErrorTag, InteriorNode, Limits};

/// The namespaces of the elements that a saved reply has around its data.
const WRAPPERS: [&str; 4] = [
    "",
    NETCONF,
    "urn:ietf:params:xml:ns:yang:ietf-netconf-nmda",
    "urn:ietf:params:xml:ns:yang:ietf-restconf",
];

/// Reads a whole configuration, in whichever encoding it is. Its values are checked, but not the
/// constraints between them.
pub(crate) fn configuration(schema: &'static Schema, bytes: &[u8]) -> Result<Branch, Error> {
    let text = text(bytes)?;
    match text.trim_start().chars().next() {
        Some('<') if Reader::new(&text, 1).child()?.is_some() => {
            xml_root(schema.root(), &text, Decoder::CONFIG)
        }
        #[cfg(feature = "json")]
        Some('{') => json_root(schema.root(), &text, json::Decoder::CONFIG),
        #[cfg(not(feature = "json"))]
        Some('{') => Err(unreadable(
            "the text is JSON, which needs the feature `json`",
        )),
        Some('<') | None => Err(unreadable(
            "there is no configuration; an empty one is written `<config/>`",
        )),
        Some(_) => Err(unreadable(format!(
            "{} starts neither XML nor a JSON object",
            excerpt(text.trim_start())
        ))),
    }
}

/// Writes all the children of a node.
pub(crate) fn write(view: View<'_>, encoder: &mut dyn Encoder) {
    Read::default().write(view, &Selection::everything(), encoder);
}

/// The text of a document in UTF-8 or UTF-16, or of one that declares ISO-8859-1.
pub(crate) fn text(bytes: &[u8]) -> Result<Cow<'_, str>, Error> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => {
            Err(unreadable("the text is UTF-32 or binary: save it as UTF-8"))
        }
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, ..] => utf16(bytes, u16::from_be_bytes),
        // Editors change the encoding and leave the declaration, so valid UTF-8 outranks it.
        _ => match std::str::from_utf8(bytes) {
            Ok(text) => Ok(text.trim_start_matches('\u{feff}').into()),
            Err(_) if is_latin_1(bytes) => Ok(bytes.iter().map(|&b| char::from(b)).collect()),
            Err(error) => {
                let (valid, rest) = bytes.split_at(error.valid_up_to());
                let line = valid.iter().filter(|&&byte| byte == b'\n').count() + 1;
                Err(unreadable(format!(
                    "the byte {:#04x} on line {line} is not UTF-8: save the text as UTF-8",
                    rest[0]
                )))
            }
        },
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Cow<'static, str>, Error> {
    let (pairs, odd) = bytes.as_chunks();
    let text: Result<String, _> = char::decode_utf16(pairs.iter().map(|&p| unit(p))).collect();
    match text {
        Ok(text) if odd.is_empty() => Ok(text.trim_start_matches('\u{feff}').to_owned().into()),
        _ => Err(unreadable(
            "the text starts as UTF-16, but is cut or broken",
        )),
    }
}

/// Windows-1252 differs from ISO-8859-1 only in the bytes that are refused here.
fn is_latin_1(bytes: &[u8]) -> bool {
    let first_tag = bytes.split(|&byte| byte == b'>').next().unwrap_or(bytes);
    let first_tag = String::from_utf8_lossy(first_tag).to_ascii_lowercase();
    let mut words = first_tag.split(['"', '\'']);
    first_tag.starts_with("<?xml")
        && words.any(|word| matches!(word, "iso-8859-1" | "latin1" | "windows-1252"))
        && !bytes.iter().any(|byte| (0x80..0xa0).contains(byte))
}

fn unreadable(message: impl Into<String>) -> Error {
    Error::new(ErrorTag::MalformedMessage, message)
}

/// Reads an object of top-level nodes, within any wrapper that a saved reply has.
#[cfg(feature = "json")]
pub(crate) fn json_root(
    root: Node,
    text: &str,
    decoder: json::Decoder<'_>,
) -> Result<Branch, Error> {
    let document = json::Json::parse(text, Limits::HELD_NESTING)?;
    let is_wrapper = |name: &str| {
        let (module, local) = json::split(name);
        matches!(local, "config" | "data")
            && matches!(module, None | Some("ietf-restconf" | "ietf-netconf"))
    };
    let only = json::Member::only(document, "data").ok();
    let wrapped = only.and_then(|(name, member)| member.value.filter(|_| is_wrapper(&name)));
    let (attributes, payload) = decoder.children(wrapped.unwrap_or(document), root)?;
    refuse_txid(attributes.txid.is_given())?;
    payload.into_plain()
}

/// Reads top-level elements, within whatever a saved request or reply has around them.
pub(crate) fn xml_root(root: Node, text: &str, decoder: Decoder) -> Result<Branch, Error> {
    let mut reader = Reader::new(text, Limits::HELD_NESTING);
    let mut builder = Builder::new(root);
    let mut next = reader.child()?;
    while let Some(tag) = next.take_if(|tag| is_wrapper(tag)) {
        refuse_txid(tag.txid().is_given())?;
        next = reader.child()?;
    }
    while let Some(tag) = next {
        let child = root.children().find(|&child| tag.is(child));
        let child = child.ok_or_else(|| tag.unknown_below(root))?;
        let (attributes, body) = decoder.node(&mut reader, tag, child, false)?;
        builder.add(child, attributes, body)?;
        next = reader.child()?;
    }
    // One end for each wrapper that is still open, and one for the document.
    for _ in 0..=reader.depth() {
        if let Some(tag) = reader.child()? {
            let name = excerpt(tag.name);
            return Err(unreadable(format!("the element {name} follows the data")));
        }
    }
    builder.finish()?.into_plain()
}

fn is_wrapper(tag: &Tag<'_>) -> bool {
    matches!(tag.name, "config" | "data" | "rpc-reply") && WRAPPERS.contains(&&*tag.namespace)
}

/// A reply with txids may be pruned, and would then load as less than the device had.
pub(crate) fn refuse_txid(given: bool) -> Result<(), Error> {
    let message = "data with txids may be pruned: save it from a read that asks for none";
    match given {
        true => Err(Error::new(ErrorTag::UnknownAttribute, message)),
        false => Ok(()),
    }
}

/// The root of the model whose top-level nodes are the fields of `R`.
pub(crate) fn root_of<R: InteriorNode + Default>() -> Result<Node, Error> {
    let root = Schema::of(&[R::table()])?.root();
    if root.key_count > 0 {
        let message = format!("{} has keys, so it is not a root", type_name::<R>());
        return Err(Error::new(ErrorTag::OperationFailed, message));
    }
    Ok(root)
}

/// The first node of the model `R` whose struct is `T`.
pub(crate) fn node_of<R: InteriorNode + Default, T: InteriorNode>() -> Result<Node, Error> {
    let mut nodes = root_of::<R>()?.schema().nodes_of(TypeId::of::<T>());
    nodes.next().ok_or_else(|| {
        let (node, root) = (type_name::<T>(), type_name::<R>());
        let message = format!("{node} is no node below {root}");
        Error::new(ErrorTag::OperationFailed, message)
    })
}

/// Writes a struct as the instance of `node`, or as its children if that is the root. A value that
/// breaks its type is refused, because it could not be read back.
pub(crate) fn write_struct(
    node: Node,
    value: Branch,
    encoder: &mut dyn Encoder,
) -> Result<(), Error> {
    if node.kind == Kind::Root {
        let root = Branch::root(vec![value]);
        check(View::new(node, &root))?;
        write(View::new(node, &root), encoder);
    } else {
        check(View::new(node, &value)).map_err(|error| error.below(node))?;
        encoder.open(node.into(), Metadata::default());
        write(View::new(node, &value), encoder);
    }
    Ok(())
}

fn check(view: View<'_>) -> Result<(), Error> {
    fn one(node: Node, data: DataRef<'_>) -> Result<(), Error> {
        match data {
            DataRef::Leaf(value) => Ok(node.check(&value)?),
            DataRef::Branch(branch) => check(View::new(node, branch)),
            _ => Ok(()),
        }
    }
    view.node
        .children()
        .try_for_each(|node| match view.get(node) {
            Some(DataRef::Entries(entries)) => entries.iter().try_for_each(|(key, data)| {
                let step = || Step::entry(node, key.clone());
                one(node, data.as_ref()).map_err(|error| error.below(step()))
            }),
            Some(data) => one(node, data).map_err(|error| error.below(node)),
            None => Ok(()),
        })
}

/// The struct of a container or list entry that has been decoded on its own.
pub(crate) fn plain(attributes: &Attributes, body: Body) -> Result<Branch, Error> {
    refuse_txid(attributes.txid.is_given())?;
    match body {
        Body::Children(payload) => Payload::into_plain(payload),
        _ => Err(unreadable("the node has no children")),
    }
}
