//! Reads instance-identifiers (RFC 7950 section 9.13) and their key predicates.

use super::table::{ModuleTable, Order, Type};
use super::{Key, Kind, Lexical, Node, Path, Schema, Step};
use crate::value::Value;

impl Path {
    /// A name without a prefix is in the module of the step before it. Each entry on the way
    /// needs all its keys; `whole_lists` lets a step without predicates stand for every entry.
    pub(crate) fn parse(
        schema: &'static Schema,
        text: &str,
        lexical: &dyn Lexical,
        whole_lists: bool,
    ) -> Result<Self, String> {
        let mut scanner = Scanner(text.trim());
        let mut path = Self::default();
        let mut node = schema.root();
        loop {
            scanner.expect('/')?;
            node = scanner.child(node, lexical)?;
            let key = match node.has_entries() {
                true if whole_lists && !scanner.0.starts_with('[') => None,
                true => Some(scanner.predicates(node, lexical)?),
                false => None,
            };
            path.0.push(Step { node, key });
            if scanner.0.is_empty() {
                return Ok(path);
            }
        }
    }
}

impl Key {
    /// Reads the predicates of one entry of `list`, as the `key` attribute holds them.
    pub(crate) fn parse(list: Node, text: &str, lexical: &dyn Lexical) -> Result<Self, String> {
        let mut scanner = Scanner(text.trim());
        let key = scanner.predicates(list, lexical)?;
        match scanner.0 {
            "" => Ok(key),
            rest => Err(format!("`{rest}` follows the keys")),
        }
    }
}

/// The text that is left to read.
struct Scanner<'t>(&'t str);

impl<'t> Scanner<'t> {
    fn eat(&mut self, wanted: char) -> bool {
        let rest = self.0.trim_start().strip_prefix(wanted);
        self.0 = rest.map_or(self.0, str::trim_start);
        rest.is_some()
    }

    fn expect(&mut self, wanted: char) -> Result<(), String> {
        match self.eat(wanted) {
            true => Ok(()),
            false if self.0.is_empty() => Err(format!("`{wanted}` is missing at the end")),
            false => Err(format!("`{wanted}` is missing before `{}`", self.0)),
        }
    }

    fn word(&mut self) -> &'t str {
        let in_word = |c: char| c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.' | ':');
        let word;
        (word, self.0) = self
            .0
            .split_at(self.0.find(|c| !in_word(c)).unwrap_or(self.0.len()));
        word
    }

    fn child(&mut self, parent: Node, lexical: &dyn Lexical) -> Result<Node, String> {
        let word = self.word();
        let (module, name) = match word.split_once(':') {
            Some((prefix, name)) => match lexical.module(Some(prefix)) {
                Some(module) => (module, name),
                None => return Err(format!("the prefix `{prefix}` names no known module")),
            },
            None if parent.kind == Kind::Root => {
                return Err(format!("the top-level node `{word}` needs a prefix"));
            }
            None => (parent.module, word),
        };
        let child = parent.child(module.name, name);
        child.ok_or_else(|| format!("{parent} has no child `{word}`"))
    }

    fn literal(&mut self) -> Result<&'t str, String> {
        let quote = self.0.chars().next().filter(|c| matches!(c, '\'' | '"'));
        let split = quote.and_then(|quote| self.0[1..].split_once(quote));
        let literal;
        (literal, self.0) = split.ok_or("a predicate needs a value in quotes")?;
        Ok(literal)
    }

    fn predicates(&mut self, node: Node, lexical: &dyn Lexical) -> Result<Key, String> {
        if node.order == Order::Sequence {
            self.expect('[')?;
            let position = self.word().parse::<u64>().ok().filter(|&n| n > 0);
            let position = position.ok_or_else(|| format!("{node} needs a position from 1"))?;
            self.expect(']')?;
            return Ok(Key::of([&Value::Integer(position.into())]));
        }
        let leaves: Vec<_> = Step::from(node).key_leaves().collect();
        let mut values = vec![None; leaves.len()];
        while self.eat('[') {
            let leaf = match node.kind {
                Kind::LeafList => self.expect('.').map(|()| node)?,
                _ => self.child(node, lexical)?,
            };
            self.expect('=')?;
            let value = leaf.parse(self.literal()?, &InPredicate(lexical, leaf));
            let value = value.map_err(|invalid| invalid.message)?;
            self.expect(']')?;
            let place = leaves.iter().position(|&key| key == leaf);
            let place = place.ok_or_else(|| format!("`{}` is not a key of {node}", leaf.name))?;
            if values[place].replace(value).is_some() {
                return Err(format!("the key `{}` is given twice", leaf.name));
            }
        }
        match values.iter().position(Option::is_none) {
            Some(place) => Err(format!(
                "{node} needs a predicate for `{}`",
                leaves[place].name
            )),
            None => Ok(Key::of(values.iter().flatten())),
        }
    }
}

/// A predicate's value is text whatever the encoding, and is at home in its leaf's module.
struct InPredicate<'l>(&'l dyn Lexical, Node);

impl Lexical for InPredicate<'_> {
    fn module(&self, prefix: Option<&str>) -> Option<&'static ModuleTable> {
        match prefix {
            Some(_) => self.0.module(prefix),
            None => Some(self.1.module),
        }
    }

    fn admits(&self, _: &Type) -> bool {
        true
    }
}
