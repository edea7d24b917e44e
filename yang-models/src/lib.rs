//! The YANG modules of the transaction id mechanism.
