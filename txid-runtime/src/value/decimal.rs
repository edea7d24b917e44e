//! The type `decimal64`.

use std::fmt;
use std::str::FromStr;

use super::{LeafValue, ParseValueError, Value};
use crate::schema::table::Type;

/// A decimal number with exactly `DIGITS` fraction digits (RFC 7950 section 9.3).
///
/// ```
/// # use txid_runtime::Decimal64;
/// let gain: Decimal64<2> = "-01.50".parse()?;
/// assert_eq!((gain.scaled(), gain.to_string().as_str()), (-150, "-1.5"));
/// # Ok::<(), txid_runtime::ParseValueError>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Decimal64<const DIGITS: u8>(i64);

impl<const DIGITS: u8> Decimal64<DIGITS> {
    const SCALE: f64 = 10_i64.pow(DIGITS as u32) as f64;

    /// The number `scaled` / 10<sup>`DIGITS`</sup>.
    pub const fn from_scaled(scaled: i64) -> Self {
        Self(scaled)
    }

    /// The number times 10<sup>`DIGITS`</sup>.
    pub const fn scaled(self) -> i64 {
        self.0
    }

    /// The closest decimal, or `None` if `number` is out of range or not a number.
    pub fn from_f64(number: f64) -> Option<Self> {
        let scaled = (number * Self::SCALE).round();
        (i64::MIN as f64..i64::MAX as f64)
            .contains(&scaled)
            .then_some(Self(scaled as i64))
    }

    /// The closest floating-point number.
    pub fn to_f64(self) -> f64 {
        self.0 as f64 / Self::SCALE
    }
}

impl<const DIGITS: u8> LeafValue for Decimal64<DIGITS> {
    const TYPE: &'static Type = {
        assert!(matches!(DIGITS, 1..=18), "a decimal64 has 1 to 18 digits");
        &Type::Decimal64(DIGITS)
    };

    fn to_value(&self) -> Value<'_> {
        Value::Decimal(self.0, DIGITS)
    }

    fn from_value(value: Value<'_>) -> Option<Self> {
        match value {
            Value::Decimal(scaled, digits) if digits == DIGITS => Some(Self(scaled)),
            _ => None,
        }
    }
}

impl<const DIGITS: u8> FromStr for Decimal64<DIGITS> {
    type Err = ParseValueError;

    fn from_str(text: &str) -> Result<Self, ParseValueError> {
        super::from_str(text)
    }
}

impl<const DIGITS: u8> fmt::Display for Decimal64<DIGITS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_value().fmt(f)
    }
}

impl<const DIGITS: u8> fmt::Debug for Decimal64<DIGITS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
