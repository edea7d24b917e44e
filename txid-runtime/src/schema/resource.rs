//! A path as RESTCONF and YANG Patch spell it (RFC 8040 section 3.5.3).

use std::fmt::Write;

use super::{Key, Path};

impl Path {
    /// The data resource identifier, as in `/lab:ports/port=eth0%2F1/mtu`.
    pub(crate) fn to_resource(&self) -> String {
        let mut text = String::new();
        for step in &self.0 {
            text.push('/');
            if step.node.is_qualified() {
                text.extend([step.node.module.name, ":"]);
            }
            text.push_str(step.node.name);
            for (place, value) in step.key.iter().flat_map(Key::texts).enumerate() {
                text.push(if place == 0 { '=' } else { ',' });
                for byte in value.bytes() {
                    if byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) {
                        text.push(byte.into());
                    } else {
                        let _ = write!(text, "%{byte:02X}");
                    }
                }
            }
        }
        text
    }
}
