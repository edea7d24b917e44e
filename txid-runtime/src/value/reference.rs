//! The types whose values name other nodes.

use std::fmt;
use std::str::FromStr;

use txid_syntax::lexical::is_identifier;
use txid_syntax::xpath::{self, Part};

use super::builtin::leaf_value;
use super::{LeafValue, ParseValueError, Value, excerpt};
use crate::schema::table::Type;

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

/// Replaces the prefixes of an expression: all those of names, and those of literals that look
/// like an identity and whose prefix `rename` knows.
pub(crate) fn rename_prefixes(
    text: &str,
    rename: &mut dyn FnMut(&str) -> Option<&'static str>,
) -> Result<String, String> {
    let mut unknown = None;
    let renamed = xpath::rewrite(text, |part| match part {
        Part::Name(name) => {
            let prefix = name.prefix.as_deref()?;
            let renamed = rename(prefix);
            if renamed.is_none() {
                unknown.get_or_insert_with(|| prefix.to_owned());
            }
            renamed.map(str::to_owned)
        }
        Part::Literal { literal, .. } => {
            let (prefix, name) = literal.value.split_once(':')?;
            let prefix = is_identifier(name).then(|| rename(prefix))??;
            Some(format!("{prefix}:{name}"))
        }
    });
    match unknown {
        Some(prefix) => Err(format!("the prefix `{prefix}` names no known module")),
        None => renamed.map_err(|error| not_xpath(text, error)),
    }
}
