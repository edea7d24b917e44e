//! Data to and from XML, without a server.
