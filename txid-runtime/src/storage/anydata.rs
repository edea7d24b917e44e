//! The stored form of the content of an anydata or anyxml node.

use txid_syntax::lexical::{is_name_char, is_name_start};

use super::bytes::{Fault, Input, MALFORMED, Output};
use crate::Limits;
use crate::value::{Attribute, Content, Element};

const TEXT: u8 = b't';
const ELEMENT: u8 = b'e';

pub(super) fn write(out: &mut Vec<u8>, element: &Element) {
    let Element {
        namespace,
        name,
        attributes,
        prefixes,
        content,
        json,
    } = element;
    out.text(namespace);
    out.text(name);
    out.count(attributes.len());
    for attribute in attributes {
        out.text(&attribute.namespace);
        out.text(&attribute.name);
        out.text(&attribute.value);
    }
    out.count(prefixes.len());
    for (prefix, namespace) in prefixes {
        out.text(prefix);
        out.text(namespace);
    }
    out.count(json.iter().len());
    json.iter().for_each(|json| out.text(json));
    out.count(content.len());
    for content in content {
        match content {
            Content::Text(text) => {
                out.push(TEXT);
                out.text(text);
            }
            Content::Element(child) => {
                out.push(ELEMENT);
                write(out, child);
            }
        }
    }
}

pub(super) fn read(input: &mut Input<'_>, depth: usize) -> Result<Element, Fault> {
    let mut element = start(input)?;
    // Names are written into replies as they are, but for that of the outermost element.
    let own = (depth > 0).then_some(&element.name);
    let attributes = element.attributes.iter().map(|attribute| &attribute.name);
    let prefixes = element.prefixes.iter().map(|(prefix, _)| prefix);
    let is_name = |name: &String| name.starts_with(is_name_start) && name.chars().all(is_name_char);
    if !attributes.chain(prefixes).chain(own).all(is_name) {
        return Err(MALFORMED);
    }
    for _ in 0..input.count()? {
        element.content.push(match input.byte()? {
            TEXT => Content::Text(input.text()?.into()),
            ELEMENT if depth < Limits::HELD_NESTING => Content::Element(read(input, depth + 1)?),
            _ => return Err(MALFORMED),
        });
    }
    Ok(element)
}

/// An element without its content.
fn start(input: &mut Input<'_>) -> Result<Element, Fault> {
    let mut element = Element::new(input.text()?, input.text()?);
    element.attributes = input.list(|input| {
        Ok(Attribute {
            namespace: input.text()?.into(),
            name: input.text()?.into(),
            value: input.text()?.into(),
        })
    })?;
    element.prefixes = input.list(|input| Ok((input.text()?.into(), input.text()?.into())))?;
    element.json = input.list(Input::text)?.pop().map(Into::into);
    Ok(element)
}
