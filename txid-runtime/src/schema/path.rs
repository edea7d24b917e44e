//! The way from the root to one data node.

use std::borrow::Cow;
use std::fmt::{self, Write};

use super::table::{ModuleTable, Order};
use super::{Key, Kind, ModuleNames, Node};
use crate::value::Value;

/// A node and, for an entry of a list or leaf-list, its key. Without a key it is every entry.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Step {
    pub node: Node,
    pub key: Option<Key>,
}

impl From<Node> for Step {
    fn from(node: Node) -> Self {
        Self { node, key: None }
    }
}

impl Step {
    pub(crate) fn entry(node: Node, key: Key) -> Self {
        let key = Some(key);
        Self { node, key }
    }

    /// The leaves that make up the key: the list's keys, or the leaf-list itself.
    pub(crate) fn key_leaves(&self) -> impl Iterator<Item = Node> + use<> {
        let own = (self.node.kind == Kind::LeafList).then_some(self.node);
        self.node.keys().chain(own)
    }

    /// The key's values. One that breaks its type, as firmware can make it, is given as text.
    pub(crate) fn key_values(&self) -> impl Iterator<Item = (Node, Value<'static>)> {
        let texts = self.key.iter().flat_map(Key::texts);
        self.key_leaves().zip(texts).map(|(leaf, text)| {
            let value = leaf.parse(&text, &ModuleNames(leaf)).map(Value::into_owned);
            let value = value.unwrap_or_else(|_| Value::Text(text.into_owned().into()));
            (leaf, value)
        })
    }
}

/// Steps from the root. A path sorts directly before those that it is a prefix of.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Path(pub Vec<Step>);

/// Namespace declarations that some XML text needs, as prefix and namespace.
pub(crate) type Declarations = Vec<(&'static str, &'static str)>;

impl Path {
    pub(crate) fn join(&self, step: impl Into<Step>) -> Self {
        let mut path = self.clone();
        path.0.push(step.into());
        path
    }

    pub(crate) fn starts_with(&self, prefix: &Self) -> bool {
        self.0.starts_with(&prefix.0)
    }

    /// The instance-identifier as XML has it, every name with a prefix.
    pub(crate) fn to_xml(&self, declarations: &mut Declarations) -> String {
        self.render(Some(declarations))
    }

    fn render(&self, mut xml: Option<&mut Declarations>) -> String {
        let name = |node: Node, xml: &mut Option<&mut Declarations>| match xml {
            Some(declarations) => {
                let prefix = declare(node, node.module, declarations);
                format!("{prefix}:{}", node.name)
            }
            None if node.is_qualified() => format!("{}:{}", node.module.name, node.name),
            None => node.name.to_owned(),
        };
        let mut text = String::new();
        for step in &self.0 {
            // An operation's parameters are its children in an instance.
            if matches!(step.node.kind, Kind::Input | Kind::Output) {
                continue;
            }
            let _ = write!(text, "/{}", name(step.node, &mut xml));
            if step.node.order == Order::Sequence {
                for position in step.key.iter().flat_map(Key::texts) {
                    let _ = write!(text, "[{position}]");
                }
                continue;
            }
            for (leaf, value) in step.key_values() {
                let subject = match leaf.kind {
                    Kind::LeafList => ".".to_owned(),
                    _ => name(leaf, &mut xml),
                };
                let value = match &mut xml {
                    Some(declarations) => leaf.xml_text(&value, declarations),
                    None => value.text(),
                };
                let _ = write!(text, "[{subject}={}]", literal(&value));
            }
        }
        if text.is_empty() {
            text.push('/');
        }
        text
    }
}

/// Adds the declaration of a module's prefix, and gives the prefix.
pub(super) fn declare(
    near: Node,
    module: &'static ModuleTable,
    declarations: &mut Declarations,
) -> &'static str {
    let declaration = (near.schema().xml_prefix(module), module.namespace);
    if !declarations.contains(&declaration) {
        declarations.push(declaration);
    }
    declaration.0
}

/// XPath has no escapes, so a text with both quotes has to be put together.
fn literal(text: &str) -> Cow<'_, str> {
    match (text.contains('\''), text.contains('"')) {
        (false, _) => format!("'{text}'").into(),
        (true, false) => format!("\"{text}\"").into(),
        (true, true) => format!("concat('{}')", text.replace('\'', "',\"'\",'")).into(),
    }
}

/// The instance-identifier as RFC 7951 has it, which is its canonical form here.
impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(None))
    }
}
