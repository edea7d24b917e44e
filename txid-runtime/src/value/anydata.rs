//! Data that no schema describes.

use std::sync::Arc;

/// The content of an `anydata` or `anyxml` node.
///
/// It is given back unchanged in the encoding that it came in, and converted for the other.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Anydata(pub(crate) Arc<Element>);

/// An XML element with its namespaces resolved.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Element {
    /// Empty for an element in no namespace.
    pub namespace: String,
    pub name: String,
    pub attributes: Vec<Attribute>,
    /// The prefixes that the element's text and attribute values seem to use, with their
    /// namespaces: such text means nothing without them.
    pub prefixes: Vec<(String, String)>,
    /// White space between elements is left out, unless there is other text too.
    pub content: Vec<Content>,
    /// For the content of an anydata node that came as JSON: that text, which says more than the
    /// elements made from it do.
    pub json: Option<Box<str>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Attribute {
    pub namespace: String,
    pub name: String,
    pub value: String,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Content {
    Text(String),
    Element(Element),
}

impl Element {
    pub(crate) fn new(namespace: &str, name: &str) -> Self {
        Self {
            namespace: namespace.to_owned(),
            name: name.to_owned(),
            ..Self::default()
        }
    }

    /// Adds a child element.
    pub(crate) fn with(mut self, child: Self) -> Self {
        self.content.push(Content::Element(child));
        self
    }

    pub(crate) fn with_text(mut self, text: impl Into<String>) -> Self {
        self.content.push(Content::Text(text.into()));
        self
    }

    pub(crate) fn children(&self) -> impl Iterator<Item = &Self> {
        self.content.iter().filter_map(|content| match content {
            Content::Element(element) => Some(element),
            Content::Text(_) => None,
        })
    }

    /// The text of an element that has nothing else in it.
    pub(crate) fn text(&self) -> &str {
        match self.content.as_slice() {
            [Content::Text(text)] => text,
            _ => "",
        }
    }

    pub(crate) fn namespace_of(&self, prefix: &str) -> Option<&str> {
        let declaration = self.prefixes.iter().find(|(known, _)| known == prefix);
        declaration.map(|(_, namespace)| namespace.as_str())
    }
}
