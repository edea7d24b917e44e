//! The built-in types that are plain Rust types.

use super::{LeafValue, Value};
use crate::schema::table::Type;

/// The one value of YANG's type `empty`: a leaf is `Some(Empty)` or `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Empty;

macro_rules! leaf_value {
    ($rust:ty, $yang:expr, $this:pat => $to:expr, $from:pat => $back:expr) => {
        impl LeafValue for $rust {
            const TYPE: &'static Type = &$yang;

            fn to_value(&self) -> Value<'_> {
                let $this = self;
                $to
            }

            fn from_value(value: Value<'_>) -> Option<Self> {
                match value {
                    $from => $back,
                    _ => None,
                }
            }
        }
    };
}

macro_rules! integers {
    ($($rust:ty = $name:literal),*) => {$(
        leaf_value!(
            $rust,
            Type::Integer { name: $name, min: <$rust>::MIN as i128, max: <$rust>::MAX as i128 },
            number => Value::Integer((*number).into()),
            Value::Integer(number) => number.try_into().ok()
        );
    )*};
}

integers!(i8 = "int8", i16 = "int16", i32 = "int32", i64 = "int64");
integers!(u8 = "uint8", u16 = "uint16", u32 = "uint32", u64 = "uint64");
leaf_value!(bool, Type::Boolean, flag => Value::Boolean(*flag), Value::Boolean(flag) => Some(flag));
leaf_value!(Empty, Type::Empty, _ => Value::Empty, Value::Empty => Some(Empty));
leaf_value!(
    String, Type::String,
    text => Value::Text(text.into()),
    Value::Text(text) => Some(text.into_owned())
);
leaf_value!(
    Vec<u8>, Type::Binary,
    bytes => Value::Binary(bytes.into()),
    Value::Binary(bytes) => Some(bytes.into_owned())
);

pub(super) use leaf_value;
