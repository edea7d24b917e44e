//! A typed mirror of a device.
