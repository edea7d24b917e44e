//! The mirror, against our own device and against imitations of lesser and of broken ones.
#![cfg(all(unix, feature = "client"))]

#[path = "../common/mod.rs"]
mod common;

mod bench;
mod broken;
mod edit;
#[cfg(feature = "push")]
mod follow;
mod lesser;
#[cfg(all(feature = "push", feature = "redb"))]
mod property;
mod sync;
