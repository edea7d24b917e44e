//! NETCONF and the datastores, seen from a client.

#[path = "../common/mod.rs"]
mod common;

mod access;
mod datastores;
mod edit;
mod firmware;
mod messages;
mod property;
mod read;
