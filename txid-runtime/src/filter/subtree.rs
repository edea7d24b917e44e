//! Subtree filters (RFC 6241 section 6).

use super::Selection;
use crate::codec::xml::{ElementScope, is_space, read_txid};
use crate::error::NETCONF;
use crate::schema::table::Order;
use crate::schema::{Key, Kind, Node, Step};
use crate::value::Element;
use crate::{Error, ErrorTag};

impl Selection {
    /// What the children of `filter` select among those of `node`.
    pub(crate) fn of_subtree(node: Node, filter: &Element) -> Self {
        let mut selection = Self::default();
        selection.add_children(node, filter);
        selection.index();
        selection
    }

    fn add_children(&mut self, node: Node, element: &Element) {
        let mut only_matches = true;
        for child in element.children() {
            let is_match = !is_space(child.text());
            let mut alternatives = Vec::new();
            for node in named(node, child) {
                let Some(mut selection) = Self::with_attributes(child) else {
                    continue;
                };
                let mut step = Step::from(node);
                if is_match {
                    selection.whole = true;
                    for value in matched_values(node, child) {
                        if node.kind == Kind::LeafList && node.order != Order::Sequence {
                            step.key = Some(value.clone());
                        }
                        self.siblings(&step).push(selection.clone());
                        alternatives.push((node, value));
                    }
                    continue;
                }
                if child.children().next().is_none() || node.kind == Kind::Anydata {
                    selection.whole = true;
                } else {
                    selection.add_children(node, child);
                    step.key = selection.key(node);
                }
                selection.join(self.siblings(&step));
            }
            if is_match {
                self.matches.push(alternatives);
            }
            only_matches &= is_match;
        }
        // Content match nodes with no other siblings select all of their parent.
        self.whole = only_matches && !self.matches.is_empty() && node.table.is_some();
    }

    /// Merges with the last sibling if they differ only in their children. A filter that repeats a
    /// container for each entry would otherwise have every entry look through all of them.
    fn join(self, siblings: &mut Vec<Self>) {
        let is_alike = |last: &&mut Self| {
            last.matches.is_empty()
                && self.matches.is_empty()
                && (last.whole, last.txid) == (self.whole, self.txid)
        };
        let Some(last) = siblings.last_mut().filter(is_alike) else {
            return siblings.push(self);
        };
        for (node, added) in self.children {
            let instances = last.children.entry(node).or_default();
            for selection in added.any {
                selection.join(&mut instances.any);
            }
            for (key, selections) in added.by_key {
                instances.by_key.entry(key).or_default().extend(selections);
            }
        }
    }

    /// `None` for an attribute match expression: no data has attributes to match.
    fn with_attributes(element: &Element) -> Option<Self> {
        let mut selection = Self::default();
        let mut attributes = element.attributes.iter();
        attributes
            .all(|a| read_txid(&mut selection.txid, &a.namespace, &a.name, &a.value))
            .then_some(selection)
    }

    /// The key of the one entry that the content matches can select.
    fn key(&self, list: Node) -> Option<Key> {
        let mut texts = Vec::new();
        for leaf in list.keys() {
            let value = self
                .matches
                .iter()
                .find_map(|alternatives| match &alternatives[..] {
                    [(node, value)] if *node == leaf => Some(value),
                    _ => None,
                });
            texts.extend(value?.texts());
        }
        (!texts.is_empty()).then(|| Key::of_texts(texts.iter().map(|text| &**text)))
    }
}

/// The XPath expression of a filter, or `None` if it is a subtree filter.
pub(crate) fn expression(filter: &Element) -> Result<Option<&str>, Error> {
    let attribute = |name| {
        filter
            .attributes
            .iter()
            .find(|a| a.name == name)
            .map(|a| a.value.as_str())
    };
    let refused = |tag, name: &str, message: &str| {
        Error::protocol(tag, message)
            .with_detail("bad-attribute", name)
            .with_bad_element("filter")
    };
    match (filter.name.as_str(), attribute("type")) {
        ("xpath-filter", _) => Ok(Some(filter.text())),
        ("subtree-filter", _) | (_, None | Some("subtree")) => Ok(None),
        (_, Some("xpath")) => attribute("select").map(Some).ok_or_else(|| {
            refused(
                ErrorTag::MissingAttribute,
                "select",
                "an XPath filter needs `select`",
            )
        }),
        _ => Err(refused(
            ErrorTag::BadAttribute,
            "type",
            "a filter's type is subtree or xpath",
        )),
    }
}

/// The values that a content match node matches. White space around its text is ignored (RFC 6241
/// section 6.2.5), but a string that has the very same is found too.
fn matched_values(node: Node, element: &Element) -> Vec<Key> {
    let text = element.text();
    let mut values: Vec<_> = [text, text.trim_matches([' ', '\t', '\r', '\n'])]
        .into_iter()
        .filter_map(|text| node.parse(text, &ElementScope(element, node)).ok())
        .map(|value| Key::of([&value]))
        .collect();
    values.dedup();
    values
}

/// The children that an element names. With no namespace it names those of every module, and so it
/// does with the one that it inherits from the `filter` element.
fn named(parent: Node, element: &Element) -> impl Iterator<Item = Node> {
    let wildcard = matches!(element.namespace.as_str(), "" | NETCONF);
    parent
        .children()
        .chain(parent.operations())
        .filter(move |child| {
            child.name == element.name && (wildcard || child.module.namespace == element.namespace)
        })
}
