//! The options of a `#[yang(...)]` attribute.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

use super::file::ident;
use super::text::string;
use crate::naming::Words;
use crate::schema::ErrorInfo;

#[derive(Default)]
pub(super) struct Options(Vec<TokenStream>);

impl Options {
    pub fn push(&mut self, option: TokenStream) {
        self.0.push(option);
    }

    pub fn append(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub fn flag(&mut self, name: &str, set: bool) {
        if set {
            self.push(ident(name).into_token_stream());
        }
    }

    pub fn value(&mut self, name: &str, value: impl ToTokens) {
        let name = ident(name);
        self.push(quote!(#name = #value));
    }

    pub fn text(&mut self, name: &str, text: &str) {
        self.value(name, string(text));
    }

    pub fn number(&mut self, name: &str, number: impl Into<i64>) {
        self.value(name, Literal::i64_unsuffixed(number.into()));
    }

    /// Gives a field its YANG name, unless the derive would read that from `words`.
    pub fn field_name(&mut self, name: &str, words: &Words) {
        if !words.is_kebab_case(name) {
            self.text("name", name);
        }
    }

    /// Likewise for a variant. Camel case blurs the edges of numbers and of one-letter words.
    pub fn variant_name(&mut self, name: &str, words: &Words) {
        let is_word = |word: &str| word.len() > 1 && word.bytes().all(|c| c.is_ascii_lowercase());
        if !words.is_kebab_case(name) || !name.split('-').all(is_word) || name == "self" {
            self.text("name", name);
        }
    }

    /// A restriction or `must`, in the long form if it has `details` or an error of its own.
    pub fn constraint(
        &mut self,
        name: &str,
        value: impl ToTokens,
        mut details: Self,
        error: &ErrorInfo,
    ) {
        if let Some(message) = &error.message {
            details.text("error_message", message);
        }
        if let Some(tag) = &error.app_tag {
            details.text("error_app_tag", tag);
        }
        if details.0.is_empty() {
            self.value(name, value);
        } else {
            let (name, details) = (ident(name), details.0);
            self.push(quote!(#name(#value, #(#details),*)));
        }
    }
}

impl ToTokens for Options {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let options = &self.0;
        if !options.is_empty() {
            tokens.extend(quote!(#[yang(#(#options),*)]));
        }
    }
}
