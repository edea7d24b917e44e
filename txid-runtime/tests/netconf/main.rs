//! NETCONF and the datastores, seen from a client.

#[path = "../common/mod.rs"]
mod common;

mod access;
mod datastores;
mod draft;
mod edit;
mod firmware;
mod library;
mod messages;
mod property;
mod read;
