//! Options that do not fit the type of their field.

use txid_runtime::*;

type Enabled = bool;

#[derive(Clone, Default, Container)]
struct Inner {}

#[derive(Clone, Enumeration)]
enum Colour {
    Red,
}

#[derive(Clone, Bits)]
struct Flags {
    up: bool,
}

#[derive(Clone, Choice)]
enum Cases {
    #[yang(mandatory)]
    Needed(u8),
}

#[derive(Clone, Default, Container)]
struct Fields {
    #[yang(config = false)]
    versioned_state: Versioned<Inner>,
    #[yang(config = false, versioned)]
    versioned_state_leaf: Option<u8>,
    #[yang(mandatory)]
    mandatory_container: Container<Inner>,
    #[yang(min_elements = 1)]
    counted_leaf: Option<u8>,
    #[yang(unique = "a")]
    unique_leaf_list: LeafList<u8>,
    #[yang(range = "1")]
    ranged_string: Option<String>,
    #[yang(pattern = "a")]
    patterned_number: Option<u8>,
    #[yang(require_instance = false)]
    no_reference: Option<u8>,
    #[yang(default = "blue")]
    colour: Option<Colour>,
    #[yang(default = "up down")]
    flags: Option<Flags>,
    #[yang(default = "yes")]
    alias: Option<Enabled>,
    #[yang(default = "1", default = "2")]
    two_defaults: Option<u8>,
    #[yang(choice, default = "missing")]
    unknown_case: Option<Cases>,
    #[yang(choice, default = "needed")]
    mandatory_case: Option<Cases>,
}

#[derive(Clone, Union)]
enum Members {
    #[yang(length = "1")]
    Number(u8),
}

fn main() {}
