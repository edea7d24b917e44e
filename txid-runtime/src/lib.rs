//! Typed YANG configuration with transaction ids, and the servers over it.
