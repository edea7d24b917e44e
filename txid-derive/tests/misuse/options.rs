//! Options that are unknown, misplaced, repeated or at odds.

use txid_runtime::*;

#[derive(Clone, Default, Container)]
struct Unknown {
    #[yang(defualt = "1")]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
#[yang(key)]
struct OnTheStruct {
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct OnAChoice {
    #[yang(choice, range = "1")]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct Twice {
    #[yang(units = "s", units = "ms")]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct FlagWithValue {
    #[yang(mandatory = false)]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct NoValue {
    #[yang(units)]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct MandatoryDefault {
    #[yang(mandatory, default = "1")]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct ConfigTrue {
    #[yang(config = true)]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct Elements {
    #[yang(min_elements = 3, max_elements = 2)]
    a: LeafList<u8>,
}

#[derive(Clone, Default, Container)]
struct LateKey {
    a: Option<u8>,
    #[yang(key)]
    b: u8,
}

#[derive(Clone, Default, Container)]
struct OptionalKey {
    #[yang(key)]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct KeyDefault {
    #[yang(key, default = "1")]
    a: u8,
}

#[derive(Clone, Default, Container)]
struct SameName {
    a: Option<u8>,
    #[yang(name = "a")]
    b: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct BadName {
    #[yang(name = "1st")]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct Generic<T> {
    a: Option<T>,
}

#[derive(Clone, Choice)]
enum OptionalCase {
    A(Option<u8>),
}

#[derive(Clone, Choice)]
enum NodeInTwoCases {
    A(u8),
    B { a: Option<u8> },
}

#[derive(Clone, Enumeration)]
enum SameValue {
    A,
    #[yang(value = 0)]
    B,
}

#[derive(Clone, Enumeration)]
enum ValueOverflows {
    #[yang(value = 2147483647)]
    A,
    B,
}

#[derive(Clone, Bits)]
struct NotABit {
    a: u8,
}

#[derive(Clone, Identityref)]
enum NoBase {
    A,
}

#[derive(Clone, Identityref)]
#[yang(module = Lab, base = "medium")]
enum BareBase {
    A,
}

#[derive(Clone, Union)]
enum UnitMember {
    A,
}

#[derive(Module)]
struct NoNamespace;

#[derive(Module)]
#[yang(namespace = "urn:a", revision = "2023-02-29")]
struct BadRevision;

#[derive(Module)]
#[yang(namespace = "example")]
struct BadNamespace;

fn main() {}
