//! The typed keys of list entries.

use super::InteriorNode;
use super::field::KeyValues;
use crate::value::{LeafValue, Value};

/// A struct with keys. Implemented by `#[derive(Container)]`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the entry of a keyed list",
    note = "mark its keys with `#[yang(key)]`, or use `List<_, Sequence>` for state without keys"
)]
pub trait ListEntry: InteriorNode {
    /// The type of the key, or a tuple of the keys' types.
    type Key: KeyValues;

    #[doc(hidden)]
    fn from_key(key: Self::Key) -> Self;
}

/// What can be given for a key of the type `K`: a value, a reference, `&str` for a `String`, or a
/// tuple of these. A type of your own can implement it too.
pub trait IntoKey<K> {
    /// The key that this stands for.
    fn into_key(self) -> K;
}

impl<T: LeafValue> IntoKey<T> for T {
    fn into_key(self) -> T {
        self
    }
}

impl<T: LeafValue> IntoKey<T> for &T {
    fn into_key(self) -> T {
        self.clone()
    }
}

impl IntoKey<String> for &str {
    fn into_key(self) -> String {
        self.to_owned()
    }
}

/// Implements the key traits for each tuple of two or more of these parameters.
macro_rules! tuples {
    ($only:ident $given:ident $value:ident) => {};
    ($first:ident $a:ident $b:ident $(, $key:ident $given:ident $value:ident)+) => {
        tuples!(@impl $first $a $b $(, $key $given $value)+);
        tuples!($($key $given $value),+);
    };
    (@impl $($key:ident $given:ident $value:ident),+) => {
        impl<$($key, $given: IntoKey<$key>),+> IntoKey<($($key,)+)> for ($($given,)+) {
            fn into_key(self) -> ($($key,)+) {
                let ($($value,)+) = self;
                ($($value.into_key(),)+)
            }
        }

        impl<$($key: LeafValue),+> KeyValues for ($($key,)+) {
            fn values(&self) -> Vec<Value<'_>> {
                let ($($value,)+) = self;
                vec![$($value.to_value()),+]
            }

            fn from_values(values: Vec<Value<'_>>) -> Option<Self> {
                let mut values = values.into_iter();
                Some(($($key::from_value(values.next()?)?,)+))
            }
        }
    };
}

tuples!(
    A AA a, B BB b, C CC c, D DD d, E EE e, F FF f, G GG g, H HH h, I II i, J JJ j, K KK k, L LL l,
    M MM m, N NN n, O OO o, P PP p, Q QQ q, R RR r, S SS s, T TT t
);
