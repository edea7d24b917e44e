//! Keeps the datastores across a restart.
