//! The grammar of both dialects.

use super::charset::CharSet;
use super::{Error, MAX_CLASSES, MAX_DEPTH, MAX_LENGTH, MAX_SIZE};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Xsd,
    Posix,
}

pub(super) enum Term {
    /// One character of the set with this index.
    Set(usize),
    Start,
    End,
    Sequence(Vec<Term>),
    Branches(Vec<Term>),
    Repeat(Box<Term>, u32, Option<u32>),
}

impl Term {
    fn size(&self) -> u32 {
        match self {
            Self::Set(_) | Self::Start | Self::End => 1,
            Self::Sequence(terms) | Self::Branches(terms) => {
                terms.iter().map(Self::size).fold(1, u32::saturating_add)
            }
            Self::Repeat(term, min, max) => term
                .size()
                .saturating_add(1)
                .saturating_mul(max.unwrap_or(*min).max(1)),
        }
    }
}

/// A term that must match a whole value, and the sets it refers to.
pub(super) struct Parsed {
    pub(super) term: Term,
    pub(super) sets: Vec<CharSet>,
}

pub(super) fn parse(text: &str, dialect: Dialect) -> Result<Parsed, Error> {
    if text.len() > MAX_LENGTH {
        return Err(Error::new(
            0,
            format!("the pattern is longer than {MAX_LENGTH} bytes"),
        ));
    }
    let posix = dialect == Dialect::Posix;
    let mut parser = Parser {
        text,
        rest: text,
        posix,
        depth: 0,
        sets: Vec::new(),
    };
    let mut term = parser.branches()?;
    if !parser.rest.is_empty() {
        return Err(parser.error("unmatched `)`"));
    }
    if term.size() > MAX_SIZE {
        return Err(Error::new(
            0,
            format!("the pattern's repeats expand beyond {MAX_SIZE} terms"),
        ));
    }
    if posix {
        let mut anything = || {
            let any = parser.set(CharSet::default().complement())?;
            Ok(Term::Repeat(Box::new(any), 0, None))
        };
        term = Term::Sequence(vec![anything()?, term, anything()?]);
    }
    Ok(Parsed {
        term,
        sets: parser.sets,
    })
}

enum Item {
    Char(char),
    Set(CharSet),
}

impl Item {
    fn into_set(self) -> CharSet {
        match self {
            Self::Char(c) => CharSet::range(c, c),
            Self::Set(set) => set,
        }
    }
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    posix: bool,
    depth: usize,
    sets: Vec<CharSet>,
}

impl<'a> Parser<'a> {
    fn error(&self, message: impl Into<String>) -> Error {
        Error::new(self.text.len() - self.rest.len(), message)
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest
            .strip_prefix(token)
            .map(|rest| self.rest = rest)
            .is_some()
    }

    fn expect(&mut self, token: &str) -> Result<(), Error> {
        if self.eat(token) {
            Ok(())
        } else {
            Err(self.error(format!("expected `{token}`")))
        }
    }

    fn until(&mut self, token: &str) -> Result<&'a str, Error> {
        let missing = || self.error(format!("expected `{token}`"));
        let (inside, rest) = self.rest.split_once(token).ok_or_else(missing)?;
        self.rest = rest;
        Ok(inside)
    }

    fn next(&mut self, expected: &str) -> Result<char, Error> {
        let mut chars = self.rest.chars();
        let c = chars
            .next()
            .ok_or_else(|| self.error(format!("expected {expected}")))?;
        self.rest = chars.as_str();
        Ok(c)
    }

    fn nested<T>(&mut self, rule: fn(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.depth == MAX_DEPTH {
            return Err(self.error(format!("the pattern nests deeper than {MAX_DEPTH} levels")));
        }
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        result
    }

    fn set(&mut self, set: CharSet) -> Result<Term, Error> {
        if let Some(index) = self.sets.iter().position(|known| *known == set) {
            return Ok(Term::Set(index));
        }
        if self.sets.len() == MAX_CLASSES {
            return Err(self.error(format!(
                "more than {MAX_CLASSES} different character classes"
            )));
        }
        self.sets.push(set);
        Ok(Term::Set(self.sets.len() - 1))
    }

    fn branches(&mut self) -> Result<Term, Error> {
        let mut branches = Vec::new();
        loop {
            let mut pieces = Vec::new();
            while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
                pieces.push(self.piece()?);
            }
            branches.push(Term::Sequence(pieces));
            if !self.eat("|") {
                return Ok(Term::Branches(branches));
            }
        }
    }

    fn piece(&mut self) -> Result<Term, Error> {
        let atom = self.atom()?;
        let (min, max) = if self.eat("?") {
            (0, Some(1))
        } else if self.eat("*") {
            (0, None)
        } else if self.eat("+") {
            (1, None)
        } else if self.eat("{") {
            self.quantity()?
        } else {
            return Ok(atom);
        };
        Ok(Term::Repeat(Box::new(atom), min, max))
    }

    fn quantity(&mut self) -> Result<(u32, Option<u32>), Error> {
        let start = self.error("expected a quantity such as {2}, {2,} or {2,5}");
        let count = |text: &str| {
            text.parse::<u32>()
                .ok()
                .filter(|_| !text.starts_with('+'))
                .ok_or_else(|| start.clone())
        };
        let inside = self.until("}")?;
        let (min, max) = inside.split_once(',').unwrap_or((inside, inside));
        let (min, max) = (
            count(min)?,
            if max.is_empty() {
                None
            } else {
                Some(count(max)?)
            },
        );
        if max.is_some_and(|max| max < min) {
            return Err(Error::new(
                start.position,
                "the quantity ends before it starts",
            ));
        }
        Ok((min, max))
    }

    fn atom(&mut self) -> Result<Term, Error> {
        let counted = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit());
        if self.rest.starts_with(['?', '*', '+'])
            || self.rest.strip_prefix('{').is_some_and(counted)
        {
            return Err(self.error("a quantifier has nothing to repeat"));
        }
        if !self.posix && self.rest.starts_with(']') {
            return Err(self.error("unmatched `]`"));
        }
        let set = match self.next("a character")? {
            '(' => {
                let group = self.nested(Self::branches)?;
                return self.expect(")").map(|()| group);
            }
            '^' if self.posix => return Ok(Term::Start),
            '$' if self.posix => return Ok(Term::End),
            '.' => CharSet::pairs(if self.posix { "" } else { "\n\n\r\r" }).complement(),
            '[' => self.class()?,
            '\\' => self.escape()?.into_set(),
            c => CharSet::range(c, c),
        };
        self.set(set)
    }

    fn escape(&mut self) -> Result<Item, Error> {
        Ok(match self.next("a character after `\\`")? {
            'n' => Item::Char('\n'),
            'r' => Item::Char('\r'),
            't' => Item::Char('\t'),
            letter @ ('p' | 'P') => {
                self.expect("{")?;
                let name = self.until("}")?;
                let unknown = || self.error(format!("unknown category or block `{name}`"));
                let set = CharSet::property(name).ok_or_else(unknown)?;
                Item::Set(if letter == 'P' { set.complement() } else { set })
            }
            // XSD lists fewer, but modules in use escape `$` and `/`, which can mean one thing only.
            c if c.is_ascii_punctuation() => Item::Char(c),
            c => {
                let unknown = || self.error(format!("unknown escape `\\{c}`"));
                Item::Set(CharSet::escape(c, self.posix).ok_or_else(unknown)?)
            }
        })
    }

    /// What follows a `[`.
    fn class(&mut self) -> Result<CharSet, Error> {
        let negated = self.eat("^");
        if !self.posix && self.rest.starts_with(']') {
            return Err(self.error("the character class is empty"));
        }
        let mut set = self.class_range()?;
        while !self.at_class_end() {
            set = set.union(&self.class_range()?);
        }
        if negated {
            set = set.complement();
        }
        if self.eat("-[") {
            set = set.minus(&self.nested(Self::class)?);
        }
        self.expect("]").map(|()| set)
    }

    fn at_class_end(&self) -> bool {
        self.rest.starts_with(']') || (!self.posix && self.rest.starts_with("-["))
    }

    fn class_range(&mut self) -> Result<CharSet, Error> {
        let item = self.class_item()?;
        let Item::Char(first) = item else {
            return Ok(item.into_set());
        };
        let hyphen_is_last = self.rest.starts_with("-]") || self.rest.starts_with("--[");
        if self.at_class_end() || hyphen_is_last || !self.eat("-") {
            return Ok(item.into_set());
        }
        match self.class_item()? {
            Item::Char(last) if first <= last => Ok(CharSet::range(first, last)),
            Item::Char(_) => Err(self.error("the character range ends before it starts")),
            Item::Set(_) => Err(self.error("a character range must end in a single character")),
        }
    }

    fn class_item(&mut self) -> Result<Item, Error> {
        if self.posix && self.eat("[:") {
            let name = self.until(":]")?;
            let unknown = || self.error(format!("unknown class `[:{name}:]`"));
            return CharSet::posix(name).map(Item::Set).ok_or_else(unknown);
        }
        match self.next("`]`")? {
            '\\' => self.escape(),
            '[' if !self.posix => Err(self.error("`[` must be escaped in a character class")),
            c => Ok(Item::Char(c)),
        }
    }
}
