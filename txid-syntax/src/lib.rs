//! The syntax that txid's build time and run time share.
