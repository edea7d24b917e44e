//! The mirror, against our own device and against imitations of lesser and of broken ones.
#![cfg(all(unix, feature = "client"))]

#[path = "../common/mod.rs"]
mod common;

mod bench;
mod broken;
mod edit;
mod lesser;
mod sync;
