//! Spells one YANG name as Rust identifiers.

use heck::ToSnakeCase;

/// Keywords that work as raw identifiers.
const KEYWORDS: &[&str] = &[
    "abstract", "as", "async", "await", "become", "box", "break", "const", "continue", "do", "dyn",
    "else", "enum", "extern", "false", "final", "fn", "for", "gen", "if", "impl", "in", "let",
    "loop", "macro", "match", "mod", "move", "mut", "override", "priv", "pub", "ref", "return",
    "static", "struct", "trait", "true", "try", "type", "typeof", "unsafe", "unsized", "use",
    "virtual", "where", "while", "yield",
];

/// Keywords that have no raw form.
const PATH_KEYWORDS: &[&str] = &["crate", "self", "super"];

/// Names that generated code and the derives' output expect to find unshadowed in every module.
const RESERVED_MODULES: &[&str] = &[
    "alloc",
    "bool",
    "char",
    "core",
    "f32",
    "f64",
    "generated",
    "i128",
    "i16",
    "i32",
    "i64",
    "i8",
    "identities",
    "inet",
    "isize",
    "modules",
    "sources",
    "std",
    "str",
    "txid_runtime",
    "types",
    "u128",
    "u16",
    "u32",
    "u64",
    "u8",
    "usize",
];

/// The types and traits of Rust's prelude.
const PRELUDE: &[&str] = &[
    "AsMut",
    "AsRef",
    "AsyncFn",
    "AsyncFnMut",
    "AsyncFnOnce",
    "Box",
    "Clone",
    "Copy",
    "Debug",
    "Default",
    "DoubleEndedIterator",
    "Drop",
    "Eq",
    "Err",
    "ExactSizeIterator",
    "Extend",
    "Fn",
    "FnMut",
    "FnOnce",
    "From",
    "FromIterator",
    "Future",
    "Into",
    "IntoFuture",
    "IntoIterator",
    "Iterator",
    "None",
    "Ok",
    "Option",
    "Ord",
    "PartialEq",
    "PartialOrd",
    "Result",
    "Self",
    "Send",
    "Sized",
    "Some",
    "String",
    "Sync",
    "ToOwned",
    "ToString",
    "TryFrom",
    "TryInto",
    "Unpin",
    "Vec",
];

/// What generated modules import from `txid_runtime`.
const RUNTIME: &[&str] = &[
    "Anydata",
    "Bits",
    "Choice",
    "Container",
    "Decimal64",
    "Empty",
    "Enumeration",
    "Identityref",
    "InstanceIdentifier",
    "LeafList",
    "List",
    "Module",
    "Operation",
    "Sequence",
    "Union",
    "UserOrdered",
    "Versioned",
    "XPath",
];

/// A name as lower-case ASCII words. There is at least one, and the first starts with a letter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Words(Vec<String>);

impl Words {
    /// Splits any text: an enum's name need not be an identifier.
    pub(crate) fn new(name: &str) -> Self {
        let only_separators = name.chars().all(is_separator);
        let negative = name.strip_prefix('-').is_some_and(starts_with_digit);
        let mut spelled = String::new();
        for (index, c) in name.chars().enumerate() {
            if c.is_ascii_alphanumeric() {
                spelled.push(c);
            } else if is_separator(c) && !only_separators && !(negative && index == 0) {
                spelled.push(' ');
            } else {
                spelled.push_str(&format!(" {} ", spell(c)));
            }
        }
        let mut snake = spelled.to_snake_case();
        if snake.is_empty() || starts_with_digit(&snake) {
            snake.insert(0, 'v');
        }
        Self(snake.split('_').map(str::to_owned).collect())
    }

    /// These words, then those of `other`.
    pub(crate) fn then(&self, other: &Self) -> Self {
        Self([self.0.as_slice(), other.0.as_slice()].concat())
    }

    /// These words, then a number.
    pub(crate) fn numbered(&self, number: usize) -> Self {
        self.then(&Self(vec![number.to_string()]))
    }

    /// Whether `name` is these words in YANG's usual style, so that no spelling is lost.
    pub(crate) fn is_kebab_case(&self, name: &str) -> bool {
        self.0.join("-") == name
    }

    pub(crate) fn snake(&self) -> String {
        self.0.join("_")
    }

    pub(crate) fn camel(&self) -> String {
        let mut camel = String::new();
        for word in &self.0 {
            // Keeps 2.5G apart from 25G.
            if starts_with_digit(word) && camel.ends_with(|c: char| c.is_ascii_digit()) {
                camel.push('_');
            }
            let (first, rest) = word.split_at(1);
            camel.push_str(&first.to_ascii_uppercase());
            camel.push_str(rest);
        }
        camel
    }

    pub(crate) fn field(&self) -> String {
        let snake = self.snake();
        if KEYWORDS.contains(&snake.as_str()) {
            format!("r#{snake}")
        } else if PATH_KEYWORDS.contains(&snake.as_str()) {
            snake + "_"
        } else {
            snake
        }
    }

    pub(crate) fn module(&self) -> String {
        escape(self.field(), &[RESERVED_MODULES])
    }

    pub(crate) fn type_name(&self) -> String {
        escape(self.camel(), &[PRELUDE, RUNTIME])
    }

    pub(crate) fn variant(&self) -> String {
        escape(self.camel(), &[&["Self"]])
    }

    pub(crate) fn constant(&self) -> String {
        self.snake().to_ascii_uppercase()
    }
}

/// No words end in an underscore, so an escaped name cannot meet another.
fn escape(name: String, reserved: &[&[&str]]) -> String {
    if reserved.iter().any(|names| names.contains(&name.as_str())) {
        name + "_"
    } else {
        name
    }
}

fn starts_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

fn is_separator(c: char) -> bool {
    c.is_ascii_whitespace() || "-_./:,()".contains(c)
}

fn spell(c: char) -> String {
    let word = match c {
        '!' => "bang",
        '#' => "hash",
        '$' => "dollar",
        '%' => "percent",
        '&' => "and",
        '*' => "star",
        '+' => "plus",
        ',' => "comma",
        '-' => "minus",
        '.' => "dot",
        '/' => "slash",
        ':' => "colon",
        '<' => "less",
        '=' => "equals",
        '>' => "greater",
        '?' => "question",
        '@' => "at",
        '^' => "caret",
        '_' => "underscore",
        '|' => "bar",
        '~' => "tilde",
        _ => return format!("u{:04x}", u32::from(c)),
    };
    word.to_owned()
}

#[cfg(test)]
mod tests {
    use super::Words;

    #[test]
    fn any_name_has_a_field_and_a_type() {
        for (name, field, type_name) in [
            ("prefix-length", "prefix_length", "PrefixLength"),
            ("ethernetCsmacd", "ethernet_csmacd", "EthernetCsmacd"),
            ("SPEED_10GB", "speed_10gb", "Speed10gb"),
            ("type", "r#type", "Type"),
            ("Self", "self_", "Self_"),
            ("string", "string", "String_"),
            ("list", "list", "List_"),
            ("_", "underscore", "Underscore"),
            ("2.5G", "v2_5g", "V2_5g"),
            ("-1", "minus_1", "Minus1"),
            ("tacacs+", "tacacs_plus", "TacacsPlus"),
            ("<=", "less_equals", "LessEquals"),
            ("é", "u00e9", "U00e9"),
        ] {
            let words = Words::new(name);
            assert_eq!((&*words.field(), &*words.type_name()), (field, type_name));
        }
    }
}
