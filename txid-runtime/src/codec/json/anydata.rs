//! Converts data that no schema describes between JSON and XML (RFC 7951 sections 5.5 and 5.6).
//!
//! The RFC defines no such conversion. A module of the device has its namespace, and any other is
//! taken to have its name for a namespace.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use txid_syntax::lexical::is_identifier;

use super::reader::Form;
use super::writer::{key, separate, string, typed};
use super::{Json, split};
use crate::Error;
use crate::codec::TXID_MODULE;
use crate::codec::allowance::Allowance;
use crate::codec::xml::ElementScope;
use crate::error::NETCONF;
use crate::schema::table::{Statement, has};
use crate::schema::{Node, Schema};
use crate::value::{Anydata, Attribute, Content, Element};

const IETF: &str = "urn:ietf:params:xml:ns:yang:";

/// Gives the content of an anydata or anyxml node, and an anydata node's own annotations.
pub(super) fn read(json: Json<'_>, node: Node) -> Result<(Anydata, Option<Json<'_>>), Error> {
    let modules = Modules(Some(node.schema()));
    let (mut text, mut annotations) = (String::new(), None);
    if has!(node.statements, Statement::Anyxml) {
        text = json.compact();
    } else {
        text.push('{');
        json.members(node.name, &mut |name, value| {
            if name == "@" {
                annotations = Some(value);
            } else {
                key(&mut text, &name);
                text.push_str(&value.compact());
            }
            Ok(())
        })?;
        text.push('}');
    }
    Ok((
        modules.content(json, text, node.module.namespace)?,
        annotations,
    ))
}

/// The content of an anydata or anyxml node as one JSON value.
pub(super) fn text(content: &Element, node: Option<Node>) -> Cow<'_, str> {
    if let Some(json) = &content.json {
        return Cow::Borrowed(json);
    }
    let (mut out, schema) = (String::new(), node.map(Node::schema));
    if content.text().is_empty() || node.is_some_and(|n| !has!(n.statements, Statement::Anyxml)) {
        let (module, root) = (node.map_or("", |n| n.module.name), schema.map(Schema::root));
        Modules(schema).object(&mut out, content, module, root, false);
    } else {
        string(&mut out, content.text());
    }
    out.into()
}

/// Writes an element as a member of an object whose names are of `module`.
pub(super) fn write_element(out: &mut String, element: &Element, module: &str) {
    Modules(None).member(out, &[element], module, None);
}

impl Anydata {
    /// The content that this JSON value is. An `anydata` node takes an object.
    ///
    /// # Errors
    ///
    /// If the text is not JSON, or is nested too deep.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let json = Json::parse(text, crate::Limits::default().nesting)?;
        Modules(None).content(json, json.compact(), "")
    }

    /// The content as one JSON value. Content that came as XML has a string for every leaf.
    pub fn to_json(&self) -> String {
        text(&self.0, None).into_owned()
    }
}

/// Tells namespaces from the names of modules, and back.
#[derive(Clone, Copy)]
struct Modules(Option<&'static Schema>);

impl Modules {
    fn known_namespace(self, module: &str) -> Option<&'static str> {
        let known = self.0.and_then(|schema| schema.module(module));
        let txid = (module == txid_yang_models::TXID.name).then_some(TXID_MODULE);
        known.map(|module| module.namespace).or(txid)
    }

    fn namespace(self, module: &str) -> String {
        match self.known_namespace(module) {
            Some(namespace) => namespace.to_owned(),
            None if module.starts_with("ietf-") => format!("{IETF}{module}"),
            None => module.to_owned(),
        }
    }

    fn module(self, namespace: &str) -> Option<&str> {
        match self.0.and_then(|schema| schema.module_at(namespace)) {
            Some(module) => Some(module.name),
            None if namespace == NETCONF => Some("ietf-netconf"),
            None => Some(namespace.strip_prefix(IETF).unwrap_or(namespace))
                .filter(|name| is_identifier(name)),
        }
    }

    fn content(self, json: Json<'_>, text: String, namespace: &str) -> Result<Anydata, Error> {
        let mut content = Element::new(namespace, "content");
        self.fill(&mut content, json, &mut Allowance::default())?;
        content.namespace.clear();
        content.attributes.clear();
        content.json = Some(text.into());
        Ok(Anydata(Arc::new(content)))
    }

    /// Makes a JSON value the content of an element.
    fn fill(
        self,
        element: &mut Element,
        json: Json<'_>,
        room: &mut Allowance,
    ) -> Result<(), Error> {
        match json.form() {
            Form::Null => Ok(()),
            Form::Array if json.is_empty_value() => Ok(()),
            Form::Array => self.add(element, "item", json, room),
            Form::Object => json.members("", &mut |name, value| match name.strip_prefix('@') {
                Some("") if value.form() == Form::Object => self.annotate(element, value),
                Some(_) => Ok(()),
                None => self.add(element, &name, value, room),
            }),
            _ => {
                let text = json.text()?;
                // An identity or a path needs its prefixes declared in XML.
                let words = text.split(|c: char| !c.is_alphanumeric() && !"_-.:".contains(c));
                for module in words.filter_map(|word| split(word).0) {
                    if let Some(namespace) = self.known_namespace(module)
                        && element.namespace_of(module).is_none()
                    {
                        element.prefixes.push((module.into(), namespace.into()));
                    }
                }
                if !text.is_empty() {
                    element.content.push(Content::Text(text.into_owned()));
                }
                Ok(())
            }
        }
    }

    /// Adds an element for a member, or one for each value if it is an array.
    fn add(
        self,
        parent: &mut Element,
        name: &str,
        json: Json<'_>,
        room: &mut Allowance,
    ) -> Result<(), Error> {
        let (namespace, name) = match split(name) {
            (Some(module), local) if is_identifier(module) => (self.namespace(module), local),
            _ => (parent.namespace.clone(), name),
        };
        let name = xml_name(name);
        let mut one = |json| {
            let mut child = Element::new(&namespace, &name);
            self.fill(&mut child, json, room)?;
            child.content.shrink_to_fit();
            room.spend(&child)?;
            parent.content.push(Content::Element(child));
            Ok(())
        };
        match json.form() {
            Form::Array => json.elements("", &mut one),
            _ => one(json),
        }
    }

    fn annotate(self, element: &mut Element, annotations: Json<'_>) -> Result<(), Error> {
        let mut by_name = BTreeMap::new();
        annotations.members("@", &mut |name, value| {
            if let (Some(module), local) = split(&name)
                && is_identifier(module)
            {
                by_name.insert((self.namespace(module), xml_name(local)), value.text()?);
            }
            Ok(())
        })?;
        let attributes = by_name
            .into_iter()
            .map(|((namespace, name), value)| Attribute {
                namespace,
                name,
                value: value.into_owned(),
            });
        element.attributes = attributes.collect();
        Ok(())
    }

    /// Writes the children of an element. `node` is its schema node, if it seems to have one.
    fn object(
        self,
        out: &mut String,
        element: &Element,
        module: &str,
        node: Option<Node>,
        annotated: bool,
    ) {
        out.push('{');
        if annotated {
            self.annotations(out, "@", element);
        }
        let (mut groups, mut places) = (Vec::<Vec<_>>::new(), BTreeMap::new());
        let mut text = String::new();
        for content in &element.content {
            match content {
                Content::Text(more) => text.push_str(more),
                Content::Element(child) => {
                    let name = (self.module(&child.namespace).unwrap_or(module), &child.name);
                    let place = *places.entry(name).or_insert(groups.len());
                    groups.resize_with(places.len(), Vec::new);
                    groups[place].push(child);
                }
            }
        }
        for group in groups {
            self.member(out, &group, module, node);
        }
        if !text.is_empty() {
            key(out, "#text");
            string(out, &text);
        }
        out.push('}');
    }

    /// Writes the elements of one name.
    fn member(self, out: &mut String, group: &[&Element], outer: &str, parent: Option<Node>) {
        let Some(first) = group.first() else { return };
        let module = self.module(&first.namespace).unwrap_or(outer);
        let node = parent.and_then(|parent| parent.child(module, &first.name));
        let name = match module == outer {
            true => first.name.clone(),
            false => format!("{module}:{}", first.name),
        };
        let is_array = group.len() > 1 || node.is_some_and(Node::has_entries);
        let is_object = |element: &Element| {
            element.children().next().is_some() || node.is_some_and(|node| node.table.is_some())
        };
        key(out, &name);
        if is_array {
            out.push('[');
        }
        for element in group {
            if is_array {
                separate(out);
            }
            if let Some(json) = &element.json {
                out.push_str(json);
                continue;
            }
            let parsed = |leaf: Node| {
                let value = leaf.parse(element.text(), &ElementScope(element, leaf));
                Some((leaf, value.ok()?))
            };
            match node.and_then(parsed) {
                _ if is_object(element) => self.object(out, element, module, node, true),
                Some((leaf, value)) => typed(out, leaf, &value),
                None if element.content.is_empty() && !is_array => out.push_str("[null]"),
                None => string(out, element.text()),
            }
        }
        if is_array {
            out.push(']');
        } else if !is_object(first) {
            self.annotations(out, &format!("@{name}"), first);
        }
    }

    /// Writes those attributes of an element that belong to a module, as an annotation has to.
    fn annotations(self, out: &mut String, name: &str, element: &Element) {
        let attributes = element.attributes.iter();
        let mut named = attributes
            .filter_map(|a| Some((self.module(&a.namespace)?, a)))
            .peekable();
        if named.peek().is_some() {
            key(out, name);
            out.push('{');
            for (module, attribute) in named {
                key(out, &format!("{module}:{}", attribute.name));
                string(out, &attribute.value);
            }
            out.push('}');
        }
    }
}

/// Any string can name a member, but not an element.
fn xml_name(name: &str) -> String {
    let allowed = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.');
    let name = name.replace(|c| !allowed(c), "_");
    match name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
        true => name,
        false => format!("_{name}"),
    }
}
