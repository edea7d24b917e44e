//! Typed handlers for changes, state data and operations.
