//! The function library: XPath 1.0 section 4 and RFC 7950 section 10.

use std::ops::RangeInclusive;

use super::Type;

macro_rules! functions {
    ($($variant:ident $name:literal $arity:expr, $nodes:literal -> $result:ident;)*) => {
        /// A function of XPath or of YANG.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Function {
            $(#[doc = concat!("`", $name, "()`")] $variant,)*
        }

        /// The name, the arity, whether the first argument is a node-set, and the result.
        static SIGNATURES: &[(Function, &str, RangeInclusive<u8>, bool, Type)] =
            &[$((Function::$variant, $name, $arity, $nodes, Type::$result),)*];
    };
}

functions! {
    Last "last" 0..=0, false -> Number;
    Position "position" 0..=0, false -> Number;
    Count "count" 1..=1, true -> Number;
    Id "id" 1..=1, false -> NodeSet;
    LocalName "local-name" 0..=1, true -> String;
    NamespaceUri "namespace-uri" 0..=1, true -> String;
    Name "name" 0..=1, true -> String;
    String "string" 0..=1, false -> String;
    Concat "concat" 2..=u8::MAX, false -> String;
    StartsWith "starts-with" 2..=2, false -> Boolean;
    Contains "contains" 2..=2, false -> Boolean;
    SubstringBefore "substring-before" 2..=2, false -> String;
    SubstringAfter "substring-after" 2..=2, false -> String;
    Substring "substring" 2..=3, false -> String;
    StringLength "string-length" 0..=1, false -> Number;
    NormalizeSpace "normalize-space" 0..=1, false -> String;
    Translate "translate" 3..=3, false -> String;
    Boolean "boolean" 1..=1, false -> Boolean;
    Not "not" 1..=1, false -> Boolean;
    True "true" 0..=0, false -> Boolean;
    False "false" 0..=0, false -> Boolean;
    Lang "lang" 1..=1, false -> Boolean;
    Number "number" 0..=1, false -> Number;
    Sum "sum" 1..=1, true -> Number;
    Floor "floor" 1..=1, false -> Number;
    Ceiling "ceiling" 1..=1, false -> Number;
    Round "round" 1..=1, false -> Number;
    Current "current" 0..=0, false -> NodeSet;
    ReMatch "re-match" 2..=2, false -> Boolean;
    Deref "deref" 1..=1, true -> NodeSet;
    DerivedFrom "derived-from" 2..=2, true -> Boolean;
    DerivedFromOrSelf "derived-from-or-self" 2..=2, true -> Boolean;
    EnumValue "enum-value" 1..=1, true -> Number;
    BitIsSet "bit-is-set" 2..=2, true -> Boolean;
}

impl Function {
    pub(super) fn from_name(name: &str) -> Option<Self> {
        SIGNATURES
            .iter()
            .find(|signature| signature.1 == name)
            .map(|signature| signature.0)
    }

    /// The name in expressions.
    pub fn name(self) -> &'static str {
        SIGNATURES[self as usize].1
    }

    /// The type of the result.
    pub fn result(self) -> Type {
        SIGNATURES[self as usize].4
    }

    /// Whether YANG 1.1 added the function, so that YANG 1 does not have it.
    pub fn is_yang_1_1(self) -> bool {
        self as usize > Self::Current as usize
    }

    pub(super) fn takes_node_set(self) -> bool {
        SIGNATURES[self as usize].3
    }

    pub(super) fn check_arity(self, given: usize) -> Result<(), String> {
        let arity = &SIGNATURES[self as usize].2;
        if arity.contains(&given.try_into().unwrap_or(u8::MAX)) {
            return Ok(());
        }
        let expected = match (*arity.start(), *arity.end()) {
            (1, 1) => "1 argument".to_owned(),
            (min, u8::MAX) => format!("at least {min} arguments"),
            (min, max) if min == max => format!("{min} arguments"),
            (min, max) => format!("{min} or {max} arguments"),
        };
        Err(format!("`{}` takes {expected}, not {given}", self.name()))
    }
}
