//! Sets of characters, and those that have names.

use crate::lexical::{NAME_REST, NAME_START};

// `CATEGORY_NAMES` has two letters per category. `CATEGORY_RUNS` is sorted, and has the first
// code point of each run of one category above the category's index in the low byte.
include!(concat!(env!("OUT_DIR"), "/categories.rs"));

/// Unicode 14's blocks, then the older names that XML Schema 1.0 uses: name, first, last.
const BLOCKS: &str = include_str!("blocks.txt");
const END: u32 = 0x11_0000;

/// The ascending code points at which membership flips, starting from outside.
#[derive(Clone, Default, PartialEq)]
pub(super) struct CharSet(pub(super) Vec<u32>);

impl CharSet {
    pub(super) fn range(first: char, last: char) -> Self {
        Self(vec![first.into(), u32::from(last) + 1])
    }

    /// The ranges whose first and last characters alternate in the text.
    pub(super) fn pairs(text: &str) -> Self {
        let (mut set, mut chars) = (Self::default(), text.chars());
        while let (Some(first), Some(last)) = (chars.next(), chars.next()) {
            set = set.union(&Self::range(first, last));
        }
        set
    }

    pub(super) fn contains(&self, c: u32) -> bool {
        self.0.partition_point(|&flip| flip <= c) % 2 == 1
    }

    fn combine(&self, other: &Self, keep: fn(bool, bool) -> bool) -> Self {
        let (mut flips, mut i, mut j) = (Vec::new(), 0, 0);
        while let Some(&at) = self.0.get(i).into_iter().chain(other.0.get(j)).min() {
            i += usize::from(self.0.get(i) == Some(&at));
            j += usize::from(other.0.get(j) == Some(&at));
            if keep(i % 2 == 1, j % 2 == 1) != (flips.len() % 2 == 1) {
                flips.push(at);
            }
        }
        Self(flips)
    }

    pub(super) fn union(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a || b)
    }

    pub(super) fn minus(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a && !b)
    }

    pub(super) fn complement(&self) -> Self {
        Self(vec![0, END]).minus(self)
    }

    /// The set of `\p{name}`.
    pub(super) fn property(name: &str) -> Option<Self> {
        let set = match name.strip_prefix("Is") {
            Some(block) => Self::block(block)?,
            None if name.is_empty() => return None,
            None => Self::categories(&|category| category.starts_with(name)),
        };
        (!set.0.is_empty()).then_some(set)
    }

    fn block(name: &str) -> Option<Self> {
        let mut set = Self::default();
        for line in BLOCKS.lines() {
            let (block, range) = line.split_once(' ')?;
            if block == name {
                let (first, last) = range.split_once(' ')?;
                let hex = |text| u32::from_str_radix(text, 16).ok();
                set = set.union(&Self(vec![hex(first)?, hex(last)? + 1]));
            }
        }
        Some(set)
    }

    fn categories(wanted: &dyn Fn(&str) -> bool) -> Self {
        let names = (0..CATEGORY_NAMES.len())
            .step_by(2)
            .map(|at| &CATEGORY_NAMES[at..at + 2]);
        let wanted: Vec<bool> = names.map(wanted).collect();
        let mut flips = Vec::new();
        for run in &CATEGORY_RUNS {
            if wanted[(run & 0xFF) as usize] != (flips.len() % 2 == 1) {
                flips.push(run >> 8);
            }
        }
        if flips.len() % 2 == 1 {
            flips.push(END);
        }
        Self(flips)
    }

    /// The set of a multi-character escape such as `\d` or `\S`.
    pub(super) fn escape(letter: char, ascii: bool) -> Option<Self> {
        let set = match letter.to_ascii_lowercase() {
            's' => Self::pairs("\t\n\r\r  "),
            'd' if ascii => Self::pairs("09"),
            'w' if ascii => Self::pairs("09AZ__az"),
            'd' => Self::categories(&|name| name == "Nd"),
            'w' => Self::categories(&|name| !name.starts_with(['P', 'Z', 'C'])),
            'i' if !ascii => Self::pairs(NAME_START),
            'c' if !ascii => Self::pairs(NAME_START).union(&Self::pairs(NAME_REST)),
            _ => return None,
        };
        Some(if letter.is_ascii_uppercase() {
            set.complement()
        } else {
            set
        })
    }

    /// The set of `[:name:]` in the POSIX locale.
    pub(super) fn posix(name: &str) -> Option<Self> {
        Some(Self::pairs(match name {
            "alnum" => "09AZaz",
            "alpha" => "AZaz",
            "blank" => "\t\t  ",
            "cntrl" => "\0\x1F\x7F\x7F",
            "digit" => "09",
            "graph" => "!~",
            "lower" => "az",
            "print" => " ~",
            "punct" => "!/:@[`{~",
            "space" => "\t\r  ",
            "upper" => "AZ",
            "xdigit" => "09AFaf",
            _ => return None,
        }))
    }
}
