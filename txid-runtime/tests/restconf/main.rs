//! RESTCONF, on the same device as a NETCONF client.

#![cfg(feature = "restconf")]

mod access;
#[path = "../common/mod.rs"]
mod common;
mod conditions;
mod datastores;
mod discovery;
mod edit;
mod encodings;
mod events;
mod operations;
mod patch;
mod read;
mod rig;
mod txids;
