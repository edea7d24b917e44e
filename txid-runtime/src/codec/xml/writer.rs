//! Writes XML.

use std::fmt::Write;

use super::escape::escape;
use super::tags::Tags;
use super::{DEFAULT, ORIGIN, XML};
use crate::codec::{Encoder, Metadata, Name};
use crate::schema::table::{Identity, Type};
use crate::schema::{Declarations, LeafType, Node, Path};
use crate::tree::Txid;
use crate::value::{Anydata, Content, Element, Value};

/// How much text gathers before it is spilled: little enough to stay in the cache.
const SPILL: usize = 64 << 10;

/// How many elements with an identity are kept for reuse.
const IDENTITIES: usize = 16;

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
    /// Leaves that have been written, with their whole elements.
    identities: Vec<(Node, &'static Identity, String)>,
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
            identities: Vec::new(),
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
        escape(&mut self.out, value, true);
        self.out.push('"');
    }

    /// Declares a prefix on the element that was just opened.
    pub(crate) fn declare(&mut self, prefix: &str, namespace: &str) {
        self.out.push_str(" xmlns:");
        self.out.push_str(prefix);
        self.out.push_str("=\"");
        escape(&mut self.out, namespace, true);
        self.out.push('"');
    }

    /// Writes the text of the element that was just opened, after its attributes.
    pub(crate) fn characters(&mut self, text: &str) {
        if !text.is_empty() {
            self.enter_content();
            escape(&mut self.out, text, false);
        }
    }

    /// Writes the content of the anydata node that was just opened, after its attributes.
    pub(crate) fn anydata(&mut self, node: Node, content: &Anydata) {
        self.foreign_inside(&content.0, node.module.namespace, &[]);
    }

    fn enter_content(&mut self) {
        if std::mem::take(&mut self.unfinished) {
            self.out.push('>');
        }
    }

    fn namespace(&self) -> &'static str {
        self.open.last().map_or("", |open| open.name.namespace)
    }

    #[inline]
    fn before_element(&mut self) {
        self.enter_content();
        if self.out.len() >= SPILL
            && let Some(spill) = &mut self.spill
        {
            spill(&self.out);
            self.out.clear();
        }
    }

    /// Writes a start tag but for its end. True if the prefix `txid` is then declared.
    fn start(&mut self, name: Name, metadata: Metadata) -> bool {
        self.before_element();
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

    #[inline]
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

    /// The entries of a list mostly repeat a few identities, whose elements are long.
    fn plain_identity(&mut self, node: Node, identity: &'static Identity) {
        self.before_element();
        let mut known = self.identities.iter();
        if let Some(known) = known.find(|k| k.0 == node && std::ptr::eq(k.1, identity)) {
            return self.out.push_str(&known.2);
        }
        let start = self.out.len();
        self.leaf(node, Some(&Value::Identity(identity)), Metadata::default());
        if self.identities.len() < IDENTITIES {
            let element = self.out[start..].to_owned();
            self.identities.push((node, identity, element));
        }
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
                    escape(&mut self.out, text, false);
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

    fn plain_open(&mut self, node: Node) {
        self.before_element();
        self.out.push_str(Tags::of(node).unfinished());
        self.unfinished = true;
        self.open.push(Open {
            name: node.into(),
            // Nothing below is going to ask.
            txid_declared: false,
        });
    }

    fn plain_leaf(&mut self, node: Node, value: &Value<'_>) {
        let mut digits = itoa::Buffer::new();
        let is_text = |leaf: &LeafType| matches!(leaf.base, Type::String | Type::Inet(..));
        let text = match *value {
            Value::Text(ref text) if node.leaf_type.as_ref().is_some_and(is_text) => text,
            Value::Integer(number) if let Ok(number) = i64::try_from(number) => {
                digits.format(number)
            }
            Value::Boolean(true) => "true",
            Value::Boolean(false) => "false",
            Value::Enum(value) => value.name,
            Value::Identity(identity) => return self.plain_identity(node, identity),
            _ => "",
        };
        if text.is_empty() {
            return self.leaf(node, Some(value), Metadata::default());
        }
        let tags = Tags::of(node);
        self.before_element();
        self.out.push_str(tags.start);
        escape(&mut self.out, text, false);
        self.out.push_str(tags.end);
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
