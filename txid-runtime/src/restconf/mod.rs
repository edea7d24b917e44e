//! RESTCONF (RFC 8040): requests in, responses out, with no I/O of its own.
