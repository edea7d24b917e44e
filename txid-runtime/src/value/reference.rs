//! The types whose values name other nodes.

use std::fmt;
use std::str::FromStr;

use txid_syntax::xpath::{self, RenameError};

use super::builtin::leaf_value;
use super::{LeafValue, ParseValueError, Value, excerpt};
use crate::schema::Schema;
use crate::schema::table::{ModuleTable, Type};

macro_rules! reference {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(String);

        impl $name {
            /// The text, in which a prefix is the name of a module.
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        /// Checks the syntax. The names are checked when the value is committed.
        impl FromStr for $name {
            type Err = ParseValueError;

            fn from_str(text: &str) -> Result<Self, ParseValueError> {
                match xpath::parse(text) {
                    Ok(_) => Ok(Self(text.trim().to_owned())),
                    Err(error) => Err(ParseValueError(not_xpath(text, error))),
                }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(&self.0)
            }
        }

        leaf_value!(
            $name, Type::$name,
            this => Value::Text(this.as_str().into()),
            Value::Text(text) => Some(Self(text.into_owned()))
        );
    };
}

reference! {
    /// The type `instance-identifier`, in the form of RFC 7951 whatever the encoding it came in:
    /// `/lab:ports/port[name='eth0']/mtu`.
    InstanceIdentifier
}

reference! {
    /// The type `xpath1.0` of ietf-yang-types. Its prefixes are the names of modules, whatever the
    /// encoding it came in.
    XPath
}

fn not_xpath(text: &str, error: impl fmt::Display) -> String {
    format!("{} is not an XPath expression: {error}", excerpt(text))
}

/// Gives each prefix of an expression the name that `rename` has for its `module`. A literal that
/// names no identity is the user's text, and stays.
pub(crate) fn rename_prefixes(
    schema: &Schema,
    text: &str,
    module: &dyn Fn(&str) -> Option<&'static ModuleTable>,
    rename: &mut dyn FnMut(&'static ModuleTable) -> &'static str,
) -> Result<String, String> {
    let mut rename = |prefix: &str, identity: Option<&str>| {
        let module = module(prefix)?;
        let is_name = identity.is_none_or(|name| schema.has_identity(module.name, name));
        is_name.then(|| rename(module))
    };
    xpath::rename_prefixes(text, &mut rename).map_err(|error| match error {
        RenameError::Unknown(prefix) => format!("the prefix `{prefix}` names no known module"),
        RenameError::Syntax(error) => not_xpath(text, error),
    })
}
