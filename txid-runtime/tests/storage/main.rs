//! What a device keeps across a restart.

#[path = "../common/mod.rs"]
mod common;

mod backup;
#[cfg(feature = "redb")]
mod folder;
mod format;
mod handlers;
mod memory;
mod random;
mod restart;
mod upgrade;
