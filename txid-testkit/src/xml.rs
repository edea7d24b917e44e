//! A parsed reply.

use std::collections::BTreeMap;
use std::fmt;

/// An XML element. Attributes are known by their local names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Xml {
    /// The namespace.
    pub namespace: String,
    /// The local name.
    pub name: String,
    /// The attributes, by local name.
    pub attributes: BTreeMap<String, String>,
    /// The text, if there are no children.
    pub text: String,
    /// The child elements.
    pub children: Vec<Xml>,
}

impl Xml {
    /// Parses a document, which has to be well-formed.
    #[track_caller]
    pub fn parse(text: &str) -> Self {
        match roxmltree::Document::parse(text) {
            Ok(document) => Self::of(document.root_element()),
            Err(error) => panic!("{error} in {text}"),
        }
    }

    fn of(node: roxmltree::Node<'_, '_>) -> Self {
        let children: Vec<_> = node
            .children()
            .filter(|n| n.is_element())
            .map(Self::of)
            .collect();
        Self {
            namespace: node.tag_name().namespace().unwrap_or("").to_owned(),
            name: node.tag_name().name().to_owned(),
            attributes: node
                .attributes()
                .map(|a| (a.name().to_owned(), a.value().to_owned()))
                .collect(),
            text: node
                .text()
                .filter(|_| children.is_empty())
                .unwrap_or("")
                .to_owned(),
            children,
        }
    }

    /// The descendants at a path such as `ports/port=eth0/mtu`, where `=` gives the text of an
    /// element's first child, or else of the element itself.
    pub fn all(&self, path: &str) -> Vec<&Self> {
        path.split('/')
            .filter(|step| !step.is_empty())
            .fold(vec![self], |found, step| {
                let children = found.into_iter().flat_map(|parent| &parent.children);
                children
                    .filter(|child| child.name == step || child.step() == step)
                    .collect()
            })
    }

    fn step(&self) -> String {
        format!(
            "{}={}",
            self.name,
            self.children.first().unwrap_or(self).text
        )
    }

    /// The first descendant at a path, which has to exist.
    #[track_caller]
    pub fn at(&self, path: &str) -> &Self {
        match self.all(path).first() {
            Some(found) => found,
            None => panic!("no {path} in {self}"),
        }
    }

    /// Whether there is a descendant at a path.
    pub fn has(&self, path: &str) -> bool {
        !self.all(path).is_empty()
    }

    /// The text of the first descendant at a path, which has to exist.
    #[track_caller]
    pub fn value(&self, path: &str) -> &str {
        &self.at(path).text
    }

    /// The texts of the descendants at a path.
    pub fn values(&self, path: &str) -> Vec<&str> {
        self.all(path)
            .into_iter()
            .map(|found| found.text.as_str())
            .collect()
    }

    /// The etag attribute, or an empty string.
    pub fn etag(&self) -> &str {
        self.attributes.get("etag").map_or("", String::as_str)
    }

    /// The children on one line, as in `ports(port[=](name=eth0) port(name=eth1 mtu=900))`.
    pub fn outline(&self) -> String {
        self.children
            .iter()
            .map(Self::to_string)
            .collect::<Vec<_>>()
            .join(" ")
    }
}

impl fmt::Display for Xml {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.attributes
            .values()
            .try_for_each(|value| write!(f, "[{value}]"))?;
        match (self.children.is_empty(), self.text.is_empty()) {
            (false, _) => write!(f, "({})", self.outline()),
            (true, false) => write!(f, "={}", self.text),
            (true, true) => Ok(()),
        }
    }
}
