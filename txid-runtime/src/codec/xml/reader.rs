//! A pull parser over quick-xml that resolves namespaces and keeps within limits.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fmt::Display;

use quick_xml::XmlVersion;
use quick_xml::escape::resolve_xml_entity;
use quick_xml::events::attributes::Attributes;
use quick_xml::events::{BytesRef, Event};
use txid_syntax::lexical::{is_name_char, is_name_start};

use super::{XML, is_space};
use crate::codec::allowance::Allowance;
use crate::error::Layer;
use crate::value::{Attribute, Content, Element, excerpt};
use crate::{Error, ErrorTag};

/// The most attributes on an element, and the most namespace declarations in scope. It bounds
/// the cost of looking either up.
const MAX_NAMES: usize = 2048;

/// The longest namespace, in bytes. It is compared, and may be copied, for each element in it.
const MAX_NAMESPACE: usize = 2048;

const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

/// The start of an element.
pub(crate) struct Tag<'a> {
    /// Empty for no namespace.
    pub namespace: Cow<'a, str>,
    pub name: &'a str,
    /// Without the namespace declarations.
    pub attributes: Vec<TagAttribute<'a>>,
}

pub(crate) struct TagAttribute<'a> {
    pub prefix: &'a str,
    pub namespace: Cow<'a, str>,
    pub name: &'a str,
    pub value: Cow<'a, str>,
}

struct Binding<'a> {
    prefix: &'a str,
    namespace: Cow<'a, str>,
    depth: usize,
}

enum Token<'a> {
    Start(Tag<'a>),
    Text(Cow<'a, str>),
    /// Of an element, or at depth 0 of the document.
    End,
}

pub(crate) struct Reader<'a> {
    source: &'a str,
    events: quick_xml::Reader<&'a [u8]>,
    /// Those of an element that has just ended stay until the next token, for its value's sake.
    bindings: Vec<Binding<'a>>,
    depth: usize,
    max_depth: usize,
    /// The last tag was `<empty/>`, whose end is the next token.
    closing: bool,
    /// Once the text is found malformed, nothing more is read from it.
    failure: Option<Error>,
    allowance: Allowance,
}

impl<'a> Reader<'a> {
    pub(crate) fn new(source: &'a str, max_depth: usize) -> Self {
        let source = source.trim_start_matches(['\u{feff}', ' ', '\t', '\r', '\n']);
        let mut reader = Self {
            source,
            events: quick_xml::Reader::from_str(source),
            bindings: Vec::new(),
            depth: 0,
            max_depth,
            closing: false,
            failure: None,
            allowance: Allowance::default(),
        };
        // 0xef starts the two characters above U+FFFD that XML cannot hold.
        let suspect =
            |byte: u8| byte < b' ' && !matches!(byte, b'\t' | b'\n' | b'\r') || byte == 0xef;
        // The fold has no branches, so clean text is scanned many bytes at a time.
        if source
            .bytes()
            .fold(false, |found, byte| found | suspect(byte))
            && let Some(offset) = source.find(|c| !is_xml_char(c))
        {
            reader.fail_at(
                offset,
                "XML cannot hold a control character or a noncharacter",
            );
        }
        reader
    }

    /// How many elements are open.
    pub(crate) fn depth(&self) -> usize {
        self.depth
    }

    /// The namespace of a prefix, or with an empty one the default namespace, at the element that
    /// has just started or ended.
    pub(crate) fn namespace(&self, prefix: &str) -> Option<&Cow<'a, str>> {
        static RESERVED: Cow<'_, str> = Cow::Borrowed(XML);
        match self.bindings.iter().rfind(|b| b.prefix == prefix) {
            Some(binding) => Some(&binding.namespace).filter(|namespace| !namespace.is_empty()),
            None => (prefix == "xml").then_some(&RESERVED),
        }
    }

    /// The prefixes in scope and their namespaces, innermost last.
    pub(crate) fn prefixes(&self) -> impl Iterator<Item = (&str, &str)> {
        let bindings = self.bindings.iter().filter(|b| !b.prefix.is_empty());
        bindings.map(|binding| (binding.prefix, &*binding.namespace))
    }

    /// The next child of the open element, or `None` when that ends.
    pub(crate) fn child(&mut self) -> Result<Option<Tag<'a>>, Error> {
        loop {
            match self.token()? {
                Token::Start(tag) => return Ok(Some(tag)),
                Token::End => return Ok(None),
                Token::Text(text) if is_space(&text) => {}
                Token::Text(text) => {
                    let message = format!("the text {} stands among elements", excerpt(&text));
                    return Err(match self.depth {
                        0 => self.fail(message),
                        _ => Error::new(ErrorTag::BadElement, message),
                    });
                }
            }
        }
    }

    /// The document's one element.
    pub(crate) fn root(&mut self) -> Result<Tag<'a>, Error> {
        self.child()?
            .ok_or_else(|| self.fail("there is no element"))
    }

    /// Reads to the end of the open element, which holds nothing but text.
    pub(crate) fn text(&mut self) -> Result<Cow<'a, str>, Error> {
        let mut text = Cow::Borrowed("");
        loop {
            match self.token()? {
                Token::Text(more) if text.is_empty() => text = more,
                Token::Text(more) => text.to_mut().push_str(&more),
                Token::End => return Ok(text),
                Token::Start(tag) => {
                    let message = format!("the element {} stands in a value", excerpt(tag.name));
                    let error = Error::new(ErrorTag::UnknownElement, message);
                    return Err(error.with_bad_element(tag.name));
                }
            }
        }
    }

    /// Reads on until only `depth` elements are open.
    pub(crate) fn unwind(&mut self, depth: usize) -> Result<(), Error> {
        while self.depth > depth {
            self.token()?;
        }
        Ok(())
    }

    /// Checks that the rest of the document is well-formed.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        self.unwind(0)?;
        match self.child()? {
            Some(_) => Err(self.fail("a second element follows the first")),
            None => Ok(()),
        }
    }

    /// Reads the element that `tag` starts, with everything in it.
    pub(crate) fn element(&mut self, tag: Tag<'a>) -> Result<Element, Error> {
        self.check_name(tag.name)?;
        if tag.namespace == XML {
            return Err(self.fail("an element cannot have the prefix `xml`"));
        }
        let mut element = Element::new(&tag.namespace, tag.name);
        for attribute in tag.attributes {
            self.keep_prefixes(&attribute.value, &mut element.prefixes);
            element.attributes.push(Attribute {
                namespace: attribute.namespace.into_owned(),
                name: attribute.name.to_owned(),
                value: attribute.value.into_owned(),
            });
        }
        loop {
            match (self.token()?, element.content.last_mut()) {
                (Token::Start(tag), _) => element = element.with(self.element(tag)?),
                (Token::Text(more), Some(Content::Text(text))) => text.push_str(&more),
                (Token::Text(text), _) => element = element.with_text(text),
                (Token::End, _) => break,
            }
        }
        let is_text = |content: &Content| matches!(content, Content::Text(t) if !is_space(t));
        if element.children().next().is_some() && !element.content.iter().any(is_text) {
            element.content.retain(|c| matches!(c, Content::Element(_)));
        }
        for content in &element.content {
            if let Content::Text(text) = content {
                self.keep_prefixes(text, &mut element.prefixes);
            }
        }
        element.content.shrink_to_fit();
        match self.allowance.spend(&element) {
            Ok(()) => Ok(element),
            Err(error) => Err(self.failure.insert(error).clone()),
        }
    }

    fn keep_prefixes(&self, text: &str, prefixes: &mut Vec<(String, String)>) {
        let mut before_colons = text.split(':');
        before_colons.next_back();
        for before in before_colons {
            let prefix = before.rsplit(|c| !is_name_char(c)).next().unwrap_or("");
            if !matches!(prefix, "" | "xml")
                && prefixes.iter().all(|(known, _)| known != prefix)
                && let Some(namespace) = self.namespace(prefix)
            {
                prefixes.push((prefix.to_owned(), namespace.to_string()));
            }
        }
    }

    fn token(&mut self) -> Result<Token<'a>, Error> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        while self.bindings.last().is_some_and(|b| b.depth > self.depth) {
            self.bindings.pop();
        }
        if std::mem::take(&mut self.closing) {
            self.depth -= 1;
            return Ok(Token::End);
        }
        loop {
            let offset = self.events.buffer_position() as usize;
            let event = self.events.read_event();
            return match event
                .map_err(|e| self.fail_at(self.events.error_position() as usize, e))?
            {
                Event::Start(tag) => self.start(offset, tag.len(), tag.name().0.len()),
                Event::Empty(tag) => {
                    self.closing = true;
                    self.start(offset, tag.len(), tag.name().0.len())
                }
                Event::End(_) => {
                    self.depth -= 1;
                    Ok(Token::End)
                }
                Event::Text(text) => Ok(Token::Text(text.xml10_content())),
                Event::CData(text) => Ok(Token::Text(text.xml10_content())),
                Event::GeneralRef(reference) => self.reference(&reference).map(Token::Text),
                Event::Eof if self.depth == 0 => Ok(Token::End),
                Event::Eof => Err(self.fail("the text ends inside an element")),
                Event::DocType(_) => Err(self.fail("a DOCTYPE is not allowed")),
                Event::Decl(_) | Event::Comment(_) | Event::PI(_) => continue,
            };
        }
    }

    fn reference(&mut self, reference: &BytesRef<'_>) -> Result<Cow<'a, str>, Error> {
        let text = match reference.resolve_char_ref() {
            Ok(None) => resolve_xml_entity(reference).map(Cow::Borrowed),
            Ok(Some(c)) if is_xml_char(c) => Some(c.to_string().into()),
            _ => None,
        };
        text.ok_or_else(|| self.fail(format!("the reference {} is unknown", excerpt(reference))))
    }

    /// Takes the tag from the source, since quick-xml's event does not lend it for long enough.
    fn start(
        &mut self,
        offset: usize,
        length: usize,
        name_length: usize,
    ) -> Result<Token<'a>, Error> {
        self.depth += 1;
        if self.depth > self.max_depth {
            let what = format!("elements are nested more than {} deep", self.max_depth);
            return Err(self.too_big(what));
        }
        let content = self.source.get(offset + 1..offset + 1 + length);
        let content = content.ok_or_else(|| self.fail("a tag is broken"))?;
        let mut attributes = Vec::new();
        if length > name_length {
            attributes = self.attributes(Attributes::new(content, name_length))?;
        }
        let (prefix, name) = split(content.get(..name_length).unwrap_or(content));
        let namespace = self.resolve(prefix)?;
        Ok(Token::Start(Tag {
            namespace,
            name,
            attributes,
        }))
    }

    fn attributes(&mut self, raw: Attributes<'a>) -> Result<Vec<TagAttribute<'a>>, Error> {
        let mut attributes: Vec<TagAttribute<'a>> = Vec::new();
        for attribute in raw {
            let attribute = attribute.map_err(|error| self.fail(error))?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0);
            let value = value.map_err(|error| self.fail(error))?;
            if attribute.value.contains('<') || !value.chars().all(is_xml_char) {
                return Err(self.fail("an attribute's value holds a character that it cannot"));
            }
            let (prefix, name) = split(attribute.key.0);
            self.check_name(name)?;
            match (prefix, name) {
                ("", "xmlns") => self.bind("", value)?,
                ("xmlns", prefix) => self.bind(prefix, value)?,
                _ => attributes.push(TagAttribute {
                    prefix,
                    namespace: "".into(),
                    name,
                    value,
                }),
            }
            if self.bindings.len().max(attributes.len()) > MAX_NAMES {
                let what = format!("there are more than {MAX_NAMES} attributes or namespaces");
                return Err(self.too_big(what));
            }
        }
        for attribute in attributes.iter_mut().filter(|a| !a.prefix.is_empty()) {
            attribute.namespace = self.resolve(attribute.prefix)?;
        }
        if attributes.len() > 1 {
            let mut seen = BTreeSet::new();
            let mut names = attributes.iter().map(|a| (a.name, &*a.namespace));
            if let Some((name, _)) = names.find(|&name| !seen.insert(name)) {
                return Err(self.fail(format!("the attribute {} is given twice", excerpt(name))));
            }
        }
        Ok(attributes)
    }

    /// Namespaces in XML 1.0, section 3.
    fn bind(&mut self, prefix: &'a str, namespace: Cow<'a, str>) -> Result<(), Error> {
        if namespace.len() > MAX_NAMESPACE {
            return Err(self.too_big(format!("a namespace is longer than {MAX_NAMESPACE} bytes")));
        }
        if (prefix == "xml") != (namespace == XML)
            || prefix == "xmlns"
            || namespace == XMLNS
            || namespace.is_empty() && !prefix.is_empty()
        {
            let (prefix, namespace) = (excerpt(prefix), excerpt(&namespace));
            return Err(self.fail(format!("the prefix {prefix} cannot stand for {namespace}")));
        }
        self.bindings.push(Binding {
            prefix,
            namespace,
            depth: self.depth,
        });
        Ok(())
    }

    fn resolve(&mut self, prefix: &str) -> Result<Cow<'a, str>, Error> {
        match self.namespace(prefix) {
            Some(namespace) => Ok(namespace.clone()),
            None if prefix.is_empty() => Ok("".into()),
            None => Err(self.fail(format!("the prefix {} is not declared", excerpt(prefix)))),
        }
    }

    /// Names that we may write back have to be names.
    fn check_name(&mut self, name: &str) -> Result<(), Error> {
        if name.starts_with(is_name_start) && name.chars().all(is_name_char) {
            return Ok(());
        }
        Err(self.fail(format!("{} is not a name", excerpt(name))))
    }

    fn too_big(&mut self, what: String) -> Error {
        let error = Error::new(ErrorTag::TooBig, what).in_layer(Layer::Rpc);
        self.failure.insert(error).clone()
    }

    fn fail(&mut self, what: impl Display) -> Error {
        self.fail_at(self.events.buffer_position() as usize, what)
    }

    fn fail_at(&mut self, offset: usize, what: impl Display) -> Error {
        let before = &self.source[..self.source.floor_char_boundary(offset)];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        let message = format!("malformed XML at line {line}, column {column}: {what}");
        let error = Error::new(ErrorTag::MalformedMessage, message).in_layer(Layer::Rpc);
        self.failure.insert(error).clone()
    }
}

fn split(name: &str) -> (&str, &str) {
    match name.bytes().position(|byte| byte == b':') {
        Some(colon) if colon > 0 => (&name[..colon], &name[colon + 1..]),
        _ => ("", name),
    }
}

pub(super) fn is_xml_char(c: char) -> bool {
    matches!(c, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}
