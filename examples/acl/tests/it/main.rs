//! The call flows of draft-ietf-netconf-transaction-id-11, on the published ACL module.

mod candidate;
mod dependencies;
mod flow;
mod messages;
mod running;
mod typed;
