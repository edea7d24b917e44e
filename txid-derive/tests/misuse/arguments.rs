//! Arguments that are not what their statement takes.

use txid_runtime::*;

#[derive(Clone, Default, Container)]
struct Must {
    #[yang(must = "a >")]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct When {
    #[yang(when = "nothing(.)")]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct Leafref {
    #[yang(leafref = "1 + 1")]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct Pattern {
    #[yang(pattern = "[a-")]
    a: Option<String>,
}

#[derive(Clone, Default, Container)]
struct Unique {
    #[yang(unique = "../a")]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct WideRange {
    #[yang(range = "0..256")]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct Length {
    #[yang(length = "5..1")]
    a: Option<String>,
}

#[derive(Clone, Default, Container)]
struct FineRange {
    #[yang(range = "0.25..1")]
    a: Option<Decimal64<1>>,
}

#[derive(Clone, Default, Container)]
struct DefaultNoNumber {
    #[yang(default = "one")]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct DefaultOutOfRange {
    #[yang(range = "1..5", default = "6")]
    a: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct DefaultTooLong {
    #[yang(length = "1", default = "ab")]
    a: Option<String>,
}

#[derive(Clone, Default, Container)]
struct DefaultOffPattern {
    #[yang(pattern = "[a-z]", default = "1")]
    a: Option<String>,
}

#[derive(Clone, Typedef)]
#[yang(range = "-1..1")]
struct Negative(u8);

#[derive(Clone, Default, Container)]
struct DefaultNoBoolean {
    #[yang(default = "yes")]
    a: Option<bool>,
}

fn main() {}
