//! Data to and from JSON (RFC 7951), without a server.
