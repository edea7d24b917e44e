//! `#[derive(Module)]`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::{Data, DeriveInput, Error, LitStr, Result};

use crate::description;
use crate::options::{Name, Options, Place, Setting, Siblings};

const MODULE: Place = Place(
    "a module",
    &[
        &["name", "namespace", "prefix", "revision", "yang_version"],
        &["feature", "deviation", "import_only", "source", "submodule"],
    ],
);

pub fn derive(input: &DeriveInput) -> Result<TokenStream> {
    let ident = &input.ident;
    require_unit_struct(input, "Module")?;
    let options = Options::of(&input.attrs, &MODULE)?;
    let name = options.type_name(ident).identifier()?;
    let prefix = options.text("prefix").map_or(name.clone(), Name::from);
    let prefix = prefix.identifier()?;
    let namespace = options.required("namespace", ident.span())?;
    let version = options
        .text("yang_version")
        .map_or("1.1".to_owned(), LitStr::value);
    check(&options, "yang_version", "\"1\" or \"1.1\"", |text| {
        matches!(text, "1" | "1.1")
    })?;
    let (description, exporter) = match options.has("source") {
        true => (String::new(), quote!(::core::option::Option::None)),
        false => {
            check_hand_written(&options)?;
            let exporter = quote!(::core::option::Option::Some(__p::EXPORTER));
            (description::text(&input.attrs), exporter)
        }
    };
    let (features, deviations) = (names(&options, "feature")?, names(&options, "deviation")?);
    let submodules = options.all("submodule").map(submodule);
    let submodules = submodules.collect::<Result<Vec<_>>>()?;
    let (revision, source) = (options.optional("revision"), options.optional("source"));
    let import_only = options.has("import_only");
    Ok(quote! {
        static __TABLE: __t::ModuleTable = __t::ModuleTable {
            name: #name,
            namespace: #namespace,
            prefix: #prefix,
            revision: #revision,
            yang_version: #version,
            description: #description,
            import_only: #import_only,
            features: &[#(#features),*],
            deviations: &[#(#deviations),*],
            source: #source,
            submodules: &[#(#submodules),*],
            exporter: #exporter,
        };
        impl __p::Module for #ident {
            const TABLE: &'static __t::ModuleTable = &__TABLE;
        }
    })
}

pub fn require_unit_struct(input: &DeriveInput, derive: &str) -> Result<()> {
    match &input.data {
        Data::Struct(data) if data.fields.is_empty() => Ok(()),
        _ => {
            let message = format!("`{derive}` needs a unit struct");
            Err(Error::new_spanned(&input.ident, message))
        }
    }
}

/// A module with a source has been checked as YANG text.
fn check_hand_written(options: &Options) -> Result<()> {
    if let Some(submodule) = options.get("submodule") {
        return Err(submodule.error("only a module with a `source` can have submodules"));
    }
    check(options, "namespace", "a URI", is_uri)?;
    check(options, "revision", "a date, YYYY-MM-DD", is_date)
}

fn check(options: &Options, name: &str, wanted: &str, fits: fn(&str) -> bool) -> Result<()> {
    match options.text(name) {
        Some(text) if !fits(&text.value()) => Err(Error::new(
            text.span(),
            format!("`{name}` has to be {wanted}"),
        )),
        _ => Ok(()),
    }
}

fn is_uri(text: &str) -> bool {
    let in_scheme = |c: char| c.is_ascii_alphanumeric() || "+-.".contains(c);
    text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.trim_start_matches(in_scheme).starts_with(':')
        && text
            .chars()
            .all(|c| c.is_ascii_graphic() && !"\"<>\\^`{|}".contains(c))
}

fn is_date(text: &str) -> bool {
    let parts: Vec<u32> = text
        .split('-')
        .map_while(|part| part.parse().ok())
        .collect();
    let [year, month @ 1..=12, day] = parts[..] else {
        return false;
    };
    let days = match month {
        2 if year % 4 == 0 && (year % 100 != 0 || year % 400 == 0) => 29,
        2 => 28,
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    (1..=days).contains(&day) && year < 10_000 && text == format!("{year:04}-{month:02}-{day:02}")
}

fn names(options: &Options, option: &'static str) -> Result<Vec<Name>> {
    let mut siblings = Siblings::default();
    let texts = options.all(option).filter_map(Setting::text);
    let names = texts.map(|text| {
        let name = Name::from(text).identifier()?;
        siblings.add(&name, None).map(|()| name)
    });
    names.collect()
}

fn submodule(setting: &Setting) -> Result<TokenStream> {
    let name = setting.details.required("name", setting.span)?;
    let source = setting.details.required("source", setting.span)?;
    let revision = setting.details.optional("revision");
    Ok(quote!(__t::Submodule { name: #name, revision: #revision, source: #source }))
}
