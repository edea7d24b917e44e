//! Turns the names of modules, which qualify names in a model, into prefixes and imports.

use txid_syntax::xpath::{self, Function, Part};

use super::Writer;
use super::text::Yang;

/// A module that the text may need though the model does not list it: its name and its prefix.
pub(super) type Standard = (&'static str, &'static str);

pub(super) const INET: Standard = ("ietf-inet-types", "inet");
pub(super) const NACM: Standard = ("ietf-netconf-acm", "nacm");
pub(super) const OPENCONFIG: Standard = ("openconfig-extensions", "oc-ext");
pub(super) const TXID: Standard = (txid_yang_models::TXID.name, "txid");
pub(super) const YANG: Standard = ("ietf-yang-types", "yang");

/// What a name without a prefix becomes.
#[derive(Clone, Copy)]
pub(super) enum Unprefixed {
    Kept,
    /// A name of this module.
    In(&'static str),
    /// A name in the module of the one before it, as in RFC 7951's instance-identifiers.
    Inherited,
}

impl Writer<'_> {
    /// The prefix of a module, which is imported unless it is this one.
    fn import(&mut self, name: &'static str, wanted: &str) -> String {
        if name == self.module.name {
            return self.module.prefix.to_owned();
        }
        if let Some(prefix) = self.imports.get(name) {
            return prefix.clone();
        }
        let (mut prefix, mut count) = (wanted.to_owned(), 1);
        while prefix == self.module.prefix || self.imports.values().any(|taken| *taken == prefix) {
            count += 1;
            prefix = format!("{wanted}{count}");
        }
        self.imports.insert(name, prefix.clone());
        prefix
    }

    fn prefix(&mut self, name: &str) -> Result<String, String> {
        let own = (name == self.module.name).then_some(self.module);
        match own.or_else(|| self.model.schema.module(name)) {
            Some(module) => Ok(self.import(module.name, module.prefix)),
            None => Err(format!(
                "`{name}` is not the name of one of the model's modules"
            )),
        }
    }

    pub(super) fn qualified(&mut self, module: &str, name: &str) -> Result<String, String> {
        Ok(format!("{}:{name}", self.prefix(module)?))
    }

    /// The name with a prefix only if it is another module's.
    pub(super) fn reference(&mut self, module: &str, name: &str) -> Result<String, String> {
        match module == self.module.name {
            true => Ok(name.to_owned()),
            false => self.qualified(module, name),
        }
    }

    pub(super) fn standard(&mut self, (module, prefix): Standard, name: &str) -> String {
        format!("{}:{name}", self.import(module, prefix))
    }

    pub(super) fn extension(&mut self, module: Standard, name: &str) -> Yang {
        Yang::bare(&self.standard(module, name))
    }

    pub(super) fn xpath(&mut self, text: &str, unprefixed: Unprefixed) -> Result<String, String> {
        let mut previous = None;
        let mut replacement = |part: Part<'_>| match part {
            Part::Name(name) => {
                let module = match (&name.prefix, unprefixed) {
                    (Some(module), _) => module.clone(),
                    (None, Unprefixed::In(module)) => module.to_owned(),
                    (None, Unprefixed::Inherited) => previous.take()?,
                    (None, Unprefixed::Kept) => return None,
                };
                Some(self.prefix(previous.insert(module)))
            }
            Part::Literal {
                literal,
                argument_of,
                ..
            } => {
                let (module, name) = literal.value.split_once(':')?;
                let is_identity = self.model.identities.contains(module, name)
                    || matches!(
                        argument_of,
                        Some((Function::DerivedFrom | Function::DerivedFromOrSelf, 1))
                    );
                is_identity.then(|| self.qualified(module, name))
            }
        };
        let mut fault = None;
        let rewritten = xpath::rewrite(text, |part| {
            replacement(part)?.map_err(|why| fault = Some(why)).ok()
        });
        fault.map_or(rewritten.map_err(|error| error.to_string()), Err)
    }
}
