//! Reads `#[yang(...)]` attributes.

use heck::ToKebabCase;
use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream};
use syn::{Attribute, Error, Expr, Ident, LitBool, LitInt, LitStr, Path, Result, Token};
use txid_syntax::lexical::{is_identifier, is_yang_char};

/// Where an attribute stands, and the groups of options that it may hold there.
pub struct Place(pub &'static str, pub &'static [&'static [&'static str]]);

const CONSTRAINT: Place = Place("this statement", &[&["error_message", "error_app_tag"]]);
const PATTERN: Place = Place("a pattern", &[CONSTRAINT.1[0], &["invert_match"]]);
const SUBMODULE: Place = Place("a submodule", &[&["name", "revision", "source"]]);

const REPEATABLE: &[&str] = &[
    "base",
    "default",
    "deviation",
    "feature",
    "modules",
    "must",
    "notification",
    "operation",
    "parent_when",
    "pattern",
    "posix_pattern",
    "submodule",
    "unique",
];

pub enum Argument {
    None,
    Text(LitStr),
    Bool(bool),
    Number(i64),
    /// A path, or an expression that the compiler evaluates.
    Rust(TokenStream),
    Paths(Vec<Path>),
}

/// One option.
pub struct Setting {
    pub name: &'static str,
    pub span: Span,
    pub argument: Argument,
    /// The options in its parentheses.
    pub details: Options,
}

impl Setting {
    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::new(self.span, message)
    }

    pub fn text(&self) -> Option<&LitStr> {
        match &self.argument {
            Argument::Text(text) => Some(text),
            _ => None,
        }
    }

    fn parse(input: ParseStream, name: &'static str, span: Span) -> Result<Self> {
        let mut details = Options::default();
        let argument = match name {
            "anyxml" | "choice" | "default_deny_all" | "default_deny_write" | "flatten"
            | "import_only" | "invert_match" | "key" | "mandatory" | "presence" | "versioned" => {
                if !input.is_empty() && !input.peek(Token![,]) {
                    return Err(Error::new(span, format!("`{name}` takes no value")));
                }
                Argument::None
            }
            "modules" => {
                let inner;
                syn::parenthesized!(inner in input);
                let paths = inner.parse_terminated(Path::parse, Token![,])?;
                Argument::Paths(paths.into_iter().collect())
            }
            "submodule" => {
                let inner;
                syn::parenthesized!(inner in input);
                details.read(&inner, &SUBMODULE)?;
                Argument::None
            }
            "length" | "must" | "pattern" | "posix_pattern" | "range"
                if input.peek(syn::token::Paren) =>
            {
                let inner;
                syn::parenthesized!(inner in input);
                let argument = value(&inner, name)?;
                if !inner.is_empty() {
                    inner.parse::<Token![,]>()?;
                }
                let place = if name.ends_with("pattern") {
                    PATTERN
                } else {
                    CONSTRAINT
                };
                details.read(&inner, &place)?;
                argument
            }
            _ if input.parse::<Token![=]>().is_ok() => value(input, name)?,
            _ => return Err(Error::new(span, format!("expected `{name} = ...`"))),
        };
        Ok(Self {
            name,
            span,
            argument,
            details,
        })
    }
}

fn value(input: ParseStream, name: &str) -> Result<Argument> {
    Ok(match name {
        "config" | "require_instance" => Argument::Bool(input.parse::<LitBool>()?.value),
        "max_elements" | "min_elements" | "position" | "value" => Argument::Number(integer(input)?),
        "input" | "module" | "notification" | "operation" | "output" => {
            Argument::Rust(input.parse::<Path>()?.into_token_stream())
        }
        "source" => Argument::Rust(input.parse::<Expr>()?.into_token_stream()),
        "pattern" | "posix_pattern" if !input.peek(LitStr) => {
            Argument::Rust(input.parse::<Expr>()?.into_token_stream())
        }
        _ => {
            let text: LitStr = input.parse()?;
            if let Some(bad) = text.value().chars().find(|&c| !is_yang_char(c)) {
                let message = format!("YANG cannot hold the character U+{:04X}", bad as u32);
                return Err(Error::new(text.span(), message));
            }
            Argument::Text(text)
        }
    })
}

pub fn integer(input: ParseStream) -> Result<i64> {
    input.parse::<LitInt>()?.base10_parse()
}

/// Gives the argument.
impl ToTokens for Setting {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        match &self.argument {
            Argument::None | Argument::Paths(_) => {}
            Argument::Text(text) => text.to_tokens(tokens),
            Argument::Bool(flag) => flag.to_tokens(tokens),
            Argument::Number(n) => proc_macro2::Literal::i64_unsuffixed(*n).to_tokens(tokens),
            Argument::Rust(rust) => rust.to_tokens(tokens),
        }
    }
}

/// The options of one item, in the order written.
#[derive(Default)]
pub struct Options(pub Vec<Setting>);

impl Options {
    pub fn of(attributes: &[Attribute], place: &Place) -> Result<Self> {
        let mut options = Self::default();
        for attribute in attributes {
            if attribute.path().is_ident("yang") {
                attribute.parse_args_with(|input: ParseStream| options.read(input, place))?;
            }
        }
        Ok(options)
    }

    fn read(&mut self, input: ParseStream, place: &Place) -> Result<()> {
        while !input.is_empty() {
            let word = input.call(Ident::parse_any)?;
            let (written, span) = (word.to_string(), word.span());
            let Some(name) = place.names().find(|name| *name == written) else {
                return Err(Error::new(span, place.refusal(&written)));
            };
            if self.has(name) && !REPEATABLE.contains(&name) {
                return Err(Error::new(span, format!("`{name}` is given twice")));
            }
            self.0.push(Setting::parse(input, name, span)?);
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(())
    }

    /// Refuses the options that `place`, which is narrower than the one read for, does not take.
    pub fn confine(&self, place: &Place) -> Result<()> {
        match self.0.iter().find(|s| !place.names().any(|n| n == s.name)) {
            Some(setting) => Err(setting.error(place.refusal(setting.name))),
            None => Ok(()),
        }
    }

    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &Setting> {
        self.0.iter().filter(move |setting| setting.name == name)
    }

    pub fn get(&self, name: &str) -> Option<&Setting> {
        self.0.iter().find(|setting| setting.name == name)
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_some()
    }

    pub fn required(&self, name: &str, span: Span) -> Result<&Setting> {
        let missing = || Error::new(span, format!("the option `{name} = ...` is missing"));
        self.get(name).ok_or_else(missing)
    }

    pub fn text(&self, name: &str) -> Option<&LitStr> {
        self.get(name)?.text()
    }

    /// The number of an option, which has to fit a `T`.
    pub fn number<T: TryFrom<i64>>(&self, name: &str) -> Result<Option<T>> {
        let Some(setting) = self.get(name) else {
            return Ok(None);
        };
        match setting.argument {
            Argument::Number(number) if let Ok(number) = number.try_into() => Ok(Some(number)),
            _ => Err(setting.error(format!(
                "`{name}` has to fit `{}`",
                std::any::type_name::<T>()
            ))),
        }
    }

    /// The argument of an option as a Rust `Option`.
    pub fn optional(&self, name: &str) -> TokenStream {
        match self.get(name) {
            Some(setting) => quote!(__O::Some(#setting)),
            None => quote!(__O::None),
        }
    }

    /// The YANG name of a type or a variant.
    pub fn type_name(&self, rust: &Ident) -> Name {
        self.name(rust, str::to_kebab_case)
    }

    /// The YANG name of a field.
    pub fn field_name(&self, rust: &Ident) -> Name {
        self.name(rust, |rust| rust.trim_end_matches('_').replace('_', "-"))
    }

    fn name(&self, rust: &Ident, convert: fn(&str) -> String) -> Name {
        let (text, span) = match self.text("name") {
            Some(name) => (name.value(), name.span()),
            None => (convert(&rust.unraw().to_string()), rust.span()),
        };
        Name { text, span }
    }
}

impl Place {
    fn names(&self) -> impl Iterator<Item = &'static str> {
        self.1.iter().flat_map(|group| group.iter().copied())
    }

    fn refusal(&self, name: &str) -> String {
        let mut known: Vec<_> = self.names().collect();
        known.sort_unstable();
        let known = match known.is_empty() {
            true => "none".to_owned(),
            false => known.join(", "),
        };
        format!(
            "`{name}` is not an option of {}, which takes {known}",
            self.0
        )
    }
}

/// A name in YANG, and where it was written.
#[derive(Clone)]
pub struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    pub fn identifier(self) -> Result<Self> {
        if is_identifier(&self.text) {
            return Ok(self);
        }
        let message = format!("{:?} is not a YANG identifier", self.text);
        Err(Error::new(self.span, message))
    }
}

impl From<&LitStr> for Name {
    fn from(literal: &LitStr) -> Self {
        let (text, span) = (literal.value(), literal.span());
        Self { text, span }
    }
}

impl ToTokens for Name {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.text.to_tokens(tokens);
    }
}

/// The names in one of YANG's namespaces.
#[derive(Default)]
pub struct Siblings(std::collections::HashSet<(String, Option<String>)>);

impl Siblings {
    pub fn add(&mut self, name: &Name, module: Option<&Setting>) -> Result<()> {
        let module = module.map(|module| module.to_token_stream().to_string());
        if self.0.insert((name.text.clone(), module)) {
            return Ok(());
        }
        let message = format!("the name `{}` is used twice", name.text);
        Err(Error::new(name.span, message))
    }
}
