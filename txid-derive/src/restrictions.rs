//! Checks restrictions and defaults against a type, as far as its spelling tells what it is.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote_spanned};
use syn::{Error, LitStr, PathArguments, Result, Type};
use txid_syntax::lexical::{parse_decimal, parse_integer, parse_ranges};
use txid_syntax::pattern::Pattern;

use crate::options::{Options, Setting};

/// A number type: its fraction digits, and its bounds scaled by them.
#[derive(Clone, Copy)]
struct Number(u8, i128, i128);

const LENGTH: Number = Number(0, 0, u64::MAX as i128);
/// Holds the values of every number type.
const ANY_NUMBER: Number = Number(18, i128::MIN, i128::MAX);

enum Builtin {
    Number(Number),
    String,
    Boolean,
    Other,
}

/// Has the compiler evaluate `check`, one of the runtime's `_misuse` functions, and report its
/// message at `span`.
pub fn deferred(span: Span, check: TokenStream) -> TokenStream {
    quote_spanned! {span=>
        const _: () = if let __O::Some(__why) = #check { ::core::panic!("{}", __why) };
    }
}

/// Whether `ty` is spelled as a built-in type that takes the option, as [`check`] accepted it.
pub fn surely_takes(ty: &Type, option: &str) -> bool {
    match (builtin(ty), option) {
        (Builtin::Other, _) => false,
        (Builtin::Number(_), "range") => true,
        (Builtin::String, "length" | "pattern" | "posix_pattern") => true,
        _ => matches!(option, "default" | "leafref" | "mandatory" | "units"),
    }
}

pub fn check(ty: &Type, options: &Options) -> Result<()> {
    if !["range", "length", "default"]
        .iter()
        .any(|name| options.has(name))
    {
        return Ok(());
    }
    let builtin = builtin(ty);
    let number = match builtin {
        Builtin::Number(number) => number,
        _ => ANY_NUMBER,
    };
    let range = intervals(options.text("range"), "range", number)?;
    let length = intervals(options.text("length"), "length", LENGTH)?;
    let within = |intervals: &[(i128, i128)], n| intervals.iter().any(|i| (i.0..=i.1).contains(&n));
    for default in options.all("default").filter_map(Setting::text) {
        let text = default.value();
        let fault = match builtin {
            Builtin::Number(Number(digits, ..)) => {
                let value = match digits {
                    0 => parse_integer(&text),
                    _ => parse_decimal(&text, digits).map(i128::from),
                };
                match value {
                    None => "is not a number of this type",
                    Some(value) if !within(&range, value) => "is out of range",
                    Some(_) => continue,
                }
            }
            Builtin::Boolean if text.parse::<bool>().is_err() => "is not true or false",
            Builtin::String if !within(&length, text.chars().count() as i128) => {
                "does not have the length"
            }
            Builtin::String if options.0.iter().any(|setting| forbids(setting, &text)) => {
                "is refused by a pattern"
            }
            _ => continue,
        };
        return Err(Error::new(default.span(), format!("the default {fault}")));
    }
    Ok(())
}

fn intervals(text: Option<&LitStr>, what: &str, number: Number) -> Result<Vec<(i128, i128)>> {
    let Number(digits, min, max) = number;
    let Some(text) = text else {
        return Ok(vec![(min, max)]);
    };
    parse_ranges(&text.value(), digits, min, max)
        .map_err(|why| Error::new(text.span(), format!("bad `{what}`: {why}")))
}

/// Whether `setting` is a literal pattern that does not allow the value.
fn forbids(setting: &Setting, value: &str) -> bool {
    let pattern = match (setting.name, setting.text()) {
        ("pattern", Some(text)) => Pattern::xsd(&text.value()),
        ("posix_pattern", Some(text)) => Pattern::posix(&text.value()),
        _ => return false,
    };
    pattern.is_ok_and(|pattern| pattern.is_match(value) == setting.details.has("invert_match"))
}

fn builtin(ty: &Type) -> Builtin {
    let last = match ty {
        Type::Group(group) => return builtin(&group.elem),
        Type::Path(path) if let Some(last) = path.path.segments.last() => last,
        _ => return Builtin::Other,
    };
    let signed = |digits, bits: u32| {
        let limit = 1i128 << (bits - 1);
        Builtin::Number(Number(digits, -limit, limit - 1))
    };
    let name = last.ident.to_string();
    match (name.as_str(), &last.arguments) {
        ("i8" | "i16" | "i32" | "i64", _) if let Ok(bits) = name[1..].parse() => signed(0, bits),
        ("u8" | "u16" | "u32" | "u64", _) if let Ok(bits) = name[1..].parse::<u32>() => {
            Builtin::Number(Number(0, 0, (1 << bits) - 1))
        }
        ("Decimal64", PathArguments::AngleBracketed(digits))
            if let Ok(digits @ 1..=18) = digits.args.to_token_stream().to_string().parse() =>
        {
            signed(digits, 64)
        }
        ("bool", _) => Builtin::Boolean,
        // A model may have a type of its own by this name, but only behind a path.
        ("String", _) if matches!(ty, Type::Path(path) if path.path.segments.len() == 1) => {
            Builtin::String
        }
        _ => Builtin::Other,
    }
}
