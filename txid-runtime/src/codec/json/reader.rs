//! Reads JSON one level at a time, over serde_json.
//!
//! A value is a slice of the text, so no tree is built, and a member can be put off until those
//! that it depends on have been seen.

use std::borrow::Cow;
use std::fmt::{self, Display};

use serde_core::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::error::Layer;
use crate::value::excerpt;
use crate::{Error, ErrorTag};

/// The text of one well-formed value.
#[derive(Clone, Copy)]
pub(crate) struct Json<'a>(&'a str);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Object,
    Array,
    String,
    Number,
    Boolean,
    Null,
}

impl Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Object => "an object",
            Self::Array => "an array",
            Self::String => "a string",
            Self::Number => "a number",
            Self::Boolean => "a boolean",
            Self::Null => "null",
        })
    }
}

impl<'a> Json<'a> {
    /// Checks a whole document, so that nothing of a broken one is acted on.
    pub(crate) fn parse(text: &'a str, max_depth: usize) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}');
        let raw: &RawValue = serde_json::from_str(text).map_err(malformed)?;
        let mut depth = 0;
        for (byte, _) in scan(text).filter(|(_, quoted)| !quoted) {
            match byte {
                b'{' | b'[' if depth == max_depth => {
                    let message = format!("values are nested more than {max_depth} deep");
                    return Err(Error::new(ErrorTag::TooBig, message).in_layer(Layer::Rpc));
                }
                b'{' | b'[' => depth += 1,
                b'}' | b']' => depth -= 1,
                _ => {}
            }
        }
        Ok(Self(raw.get()))
    }

    pub(crate) fn form(self) -> Form {
        match self.0.as_bytes().first() {
            Some(b'{') => Form::Object,
            Some(b'[') => Form::Array,
            Some(b'"') => Form::String,
            Some(b't' | b'f') => Form::Boolean,
            Some(b'n') => Form::Null,
            _ => Form::Number,
        }
    }

    /// Refuses a value of another form. `name` is that of its member.
    pub(crate) fn expect(self, form: Form, name: &str) -> Result<Self, Error> {
        if self.form() == form {
            return Ok(self);
        }
        let message = format!("`{name}` has to be {form}, but is {}", self.form());
        Err(Error::new(ErrorTag::InvalidValue, message).with_bad_element(name))
    }

    /// Whether this is `[null]`, the value of the type `empty`.
    pub(super) fn is_empty_value(self) -> bool {
        let dense = self.0.bytes().filter(|byte| !byte.is_ascii_whitespace());
        dense.eq(*b"[null]")
    }

    /// The content of a string, or the text of any other value.
    pub(crate) fn text(self) -> Result<Cow<'a, str>, Error> {
        match self.0.strip_prefix('"').and_then(|s| s.strip_suffix('"')) {
            None => Ok(self.0.into()),
            Some(plain) if !plain.contains('\\') => Ok(plain.into()),
            Some(escaped) => serde_json::from_str(self.0)
                .map(Cow::Owned)
                .map_err(|_| malformed(format!("{} has half a surrogate pair", excerpt(escaped)))),
        }
    }

    /// The content of the member `name`, which has to be a string.
    pub(crate) fn string(self, name: &str) -> Result<Cow<'a, str>, Error> {
        self.expect(Form::String, name)?.text()
    }

    /// The text without white space between its tokens.
    pub(super) fn compact(self) -> String {
        let kept = scan(self.0).filter(|(byte, quoted)| *quoted || !byte.is_ascii_whitespace());
        String::from_utf8_lossy(&kept.map(|(byte, _)| byte).collect::<Vec<_>>()).into_owned()
    }

    /// Visits the members of the member `name`, which has to be an object.
    pub(crate) fn members(
        self,
        name: &str,
        visit: &mut dyn FnMut(Cow<'a, str>, Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.expect(Form::Object, name)?
            .walk(&mut |name, value| visit(name.text()?, value))
    }

    /// Visits the elements of the member `name`, which has to be an array.
    pub(crate) fn elements(
        self,
        name: &str,
        visit: &mut dyn FnMut(Self) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.expect(Form::Array, name)?
            .walk(&mut |_, value| visit(value))
    }

    fn walk(self, visit: Visit<'_, 'a>) -> Result<(), Error> {
        let mut walk = Walk {
            visit,
            refusal: None,
        };
        let result = serde_json::Deserializer::from_str(self.0).deserialize_any(&mut walk);
        result.map_err(|error| walk.refusal.unwrap_or_else(|| malformed(error)))
    }
}

/// Each byte of well-formed JSON, and whether it is within a string.
fn scan(text: &str) -> impl Iterator<Item = (u8, bool)> {
    let (mut quoted, mut escaped) = (false, false);
    text.bytes().map(move |byte| {
        quoted ^= byte == b'"' && !escaped;
        escaped = byte == b'\\' && !escaped;
        (byte, quoted)
    })
}

fn malformed(what: impl Display) -> Error {
    Error::new(
        ErrorTag::MalformedMessage,
        format!("malformed JSON: {what}"),
    )
    .in_layer(Layer::Rpc)
}

/// Takes a member's name, which is empty in an array, and its value.
type Visit<'v, 'a> = &'v mut dyn FnMut(Json<'a>, Json<'a>) -> Result<(), Error>;

struct Walk<'v, 'a> {
    visit: Visit<'v, 'a>,
    /// Our own error, which serde's cannot carry.
    refusal: Option<Error>,
}

impl<'a> Walk<'_, 'a> {
    fn step<E: de::Error>(&mut self, name: &'a str, value: &'a RawValue) -> Result<(), E> {
        (self.visit)(Json(name), Json(value.get())).map_err(|error| {
            self.refusal = Some(error);
            E::custom("refused")
        })
    }
}

impl<'a> Visitor<'a> for &mut Walk<'_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some((name, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            self.step(name.get(), value)?;
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut array: A) -> Result<(), A::Error> {
        while let Some(value) = array.next_element()? {
            self.step("", value)?;
        }
        Ok(())
    }
}
