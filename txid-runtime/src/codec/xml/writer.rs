//! Writes XML.

use std::fmt::Write;

use super::reader::is_xml_char;
use super::{DEFAULT, ORIGIN, XML};
use crate::codec::{Encoder, Metadata, Name};
use crate::schema::{Declarations, Node, Path};
use crate::tree::Txid;
use crate::value::{Anydata, Content, Element, Value};

/// How much text gathers before it is spilled: little enough to stay in the cache.
const SPILL: usize = 64 << 10;

/// Takes the text so far.
type Spill = Box<dyn FnMut(&str) + Send>;

struct Open {
    name: Name,
    /// The prefix `txid` is declared here or above.
    txid_declared: bool,
}

pub(crate) struct Writer {
    out: String,
    open: Vec<Open>,
    /// The last start tag still lacks its `>`, in case the element is empty.
    unfinished: bool,
    txid_namespace: &'static str,
    spill: Option<Spill>,
}

impl Writer {
    /// The two protocols put the txid attributes in different namespaces.
    pub(crate) fn new(txid_namespace: &'static str) -> Self {
        Self {
            out: String::with_capacity(512),
            open: Vec::new(),
            unfinished: false,
            txid_namespace,
            spill: None,
        }
    }

    /// Hands the text to `spill` in pieces as it grows, so that a long one is never held whole.
    pub(crate) fn spill_to(&mut self, spill: impl FnMut(&str) + Send + 'static) {
        self.spill = Some(Box::new(spill));
    }

    /// Closes what is open, and gives the text that has not been spilled.
    pub(crate) fn finish(mut self) -> String {
        while !self.open.is_empty() {
            self.close();
        }
        self.out
    }

    /// Adds an attribute to the element that was just opened. `name` has to be a valid name.
    pub(crate) fn attribute(&mut self, name: &str, value: &str) {
        self.out.push(' ');
        self.out.push_str(name);
        self.out.push_str("=\"");
        self.escape(value, true);
        self.out.push('"');
    }

    /// Declares a prefix on the element that was just opened.
    pub(crate) fn declare(&mut self, prefix: &str, namespace: &str) {
        self.out.push_str(" xmlns:");
        self.out.push_str(prefix);
        self.out.push_str("=\"");
        self.escape(namespace, true);
        self.out.push('"');
    }

    /// Writes the text of the element that was just opened, after its attributes.
    pub(crate) fn characters(&mut self, text: &str) {
        if !text.is_empty() {
            self.enter_content();
            self.escape(text, false);
        }
    }

    /// Writes the content of the anydata node that was just opened, after its attributes.
    pub(crate) fn anydata(&mut self, node: Node, content: &Anydata) {
        self.foreign_inside(&content.0, node.module.namespace, &[]);
    }

    fn escape(&mut self, text: &str, in_attribute: bool) {
        // Without branches, so that the scan is vectorized: the two pairs are `<>` and `"&`.
        // 0xef starts the two characters above U+FFFD that XML cannot hold.
        let special = |b: u8| (b < b' ') | (b | 2 == b'>') | (b | 4 == b'&') | (b == 0xef);
        if !text.bytes().fold(false, |found, b| found | special(b)) {
            return self.out.push_str(text);
        }
        for c in text.chars() {
            match c {
                '<' => self.out.push_str("&lt;"),
                '>' => self.out.push_str("&gt;"),
                '&' => self.out.push_str("&amp;"),
                '\r' => self.out.push_str("&#13;"),
                '"' if in_attribute => self.out.push_str("&quot;"),
                '\n' if in_attribute => self.out.push_str("&#10;"),
                '\t' if in_attribute => self.out.push_str("&#9;"),
                _ if is_xml_char(c) => self.out.push(c),
                _ => self.out.push(char::REPLACEMENT_CHARACTER),
            }
        }
    }

    fn enter_content(&mut self) {
        if std::mem::take(&mut self.unfinished) {
            self.out.push('>');
        }
    }

    fn namespace(&self) -> &'static str {
        self.open.last().map_or("", |open| open.name.namespace)
    }

    /// Writes a start tag but for its end. True if the prefix `txid` is then declared.
    fn start(&mut self, name: Name, metadata: Metadata) -> bool {
        if self.out.len() >= SPILL
            && let Some(spill) = &mut self.spill
        {
            spill(&self.out);
            self.out.clear();
        }
        self.enter_content();
        self.out.push('<');
        self.out.push_str(name.local);
        let outer = self.namespace();
        if !std::ptr::eq(outer, name.namespace) && outer != name.namespace {
            self.attribute("xmlns", name.namespace);
        }
        self.unfinished = true;
        let mut declared = self.open.last().is_some_and(|open| open.txid_declared);
        if !declared && (metadata.etag.is_some() || metadata.last_modified.is_some()) {
            self.declare("txid", self.txid_namespace);
            declared = true;
        }
        if let Some(mark) = metadata.etag {
            self.attribute("txid:etag", &mark.text(Txid::etag));
        }
        if let Some(mark) = metadata.last_modified {
            self.attribute("txid:last-modified", &mark.text(Txid::last_modified));
        }
        if metadata.default {
            self.declare("wd", DEFAULT);
            self.attribute("wd:default", "true");
        }
        if let Some(origin) = metadata.origin {
            self.declare("or", ORIGIN);
            let _ = write!(self.out, " or:origin=\"or:{}\"", origin.as_str());
        }
        declared
    }

    fn end(&mut self, local: &str) {
        if std::mem::take(&mut self.unfinished) {
            self.out.push_str("/>");
        } else {
            self.out.push_str("</");
            self.out.push_str(local);
            self.out.push('>');
        }
    }

    fn text_element(&mut self, name: Name, metadata: Metadata, text: &str, needs: &Declarations) {
        self.start(name, metadata);
        for (prefix, namespace) in needs {
            self.declare(prefix, namespace);
        }
        self.characters(text);
        self.end(name.local);
    }

    fn foreign(&mut self, element: &Element, outer: &str) {
        self.enter_content();
        self.out.extend(["<", &element.name]);
        if element.namespace != outer {
            self.attribute("xmlns", &element.namespace);
        }
        self.unfinished = true;
        self.foreign_inside(element, &element.namespace, &[]);
        self.end(&element.name);
    }

    /// The attributes and content of an element whose start tag is unfinished, and already uses the
    /// prefixes in `taken`.
    fn foreign_inside(&mut self, element: &Element, namespace: &str, taken: &[&str]) {
        for (prefix, namespace) in &element.prefixes {
            if !taken.contains(&prefix.as_str()) {
                self.declare(prefix, namespace);
            }
        }
        let free = (0..).map(|n| format!("a{n}"));
        let mut free = free.filter(|prefix| element.namespace_of(prefix).is_none());
        for attribute in &element.attributes {
            let prefix = match attribute.namespace.as_str() {
                "" => None,
                XML => Some("xml".to_owned()),
                namespace => free
                    .next()
                    .inspect(|prefix| self.declare(prefix, namespace)),
            };
            match prefix {
                Some(p) => self.attribute(&format!("{p}:{}", attribute.name), &attribute.value),
                None => self.attribute(&attribute.name, &attribute.value),
            }
        }
        for content in &element.content {
            match content {
                Content::Element(child) => self.foreign(child, namespace),
                Content::Text(text) => {
                    self.enter_content();
                    self.escape(text, false);
                }
            }
        }
    }
}

impl Encoder for Writer {
    fn open(&mut self, name: Name, metadata: Metadata) {
        let txid_declared = self.start(name, metadata);
        self.open.push(Open {
            name,
            txid_declared,
        });
    }

    fn close(&mut self) {
        if let Some(open) = self.open.pop() {
            self.end(open.name.local);
        }
    }

    fn leaf(&mut self, node: Node, value: Option<&Value<'_>>, metadata: Metadata) {
        let mut needs = Declarations::new();
        let text = value.map(|value| node.xml_text(value, &mut needs));
        self.text_element(node.into(), metadata, &text.unwrap_or_default(), &needs);
    }

    fn any(&mut self, node: Node, content: Option<&Anydata>, metadata: Metadata) {
        self.start(node.into(), metadata);
        if let Some(content) = content {
            let has_txid = metadata.etag.or(metadata.last_modified).is_some();
            let taken = [("txid", has_txid), ("or", metadata.origin.is_some())];
            let taken = taken.map(|(prefix, used)| if used { prefix } else { "" });
            self.foreign_inside(&content.0, node.module.namespace, &taken);
        }
        self.end(node.name);
    }

    fn scalar(&mut self, name: Name, value: &Value<'_>) {
        let mut needs = Declarations::new();
        if let Value::Identity(identity) = value {
            needs.push((identity.module.name, identity.module.namespace));
        }
        self.text_element(name, Metadata::default(), &value.text(), &needs);
    }

    fn path(&mut self, name: Name, path: &Path) {
        let mut needs = Declarations::new();
        let text = path.to_xml(&mut needs);
        self.text_element(name, Metadata::default(), &text, &needs);
    }

    fn element(&mut self, element: &Element) {
        self.foreign(element, self.namespace());
    }
}
