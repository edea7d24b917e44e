//! A simulated switch chip, which reports what it is told on standard error.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

const PORTS: [&str; 4] = ["eth0", "eth1", "eth2", "eth3"];

/// Clones are handles on the same chip.
#[derive(Clone, Default)]
pub struct Chip {
    /// For each port that is set up, since when its frames are counted.
    counting: Arc<Mutex<BTreeMap<String, Instant>>>,
}

impl Chip {
    fn counting(&self) -> MutexGuard<'_, BTreeMap<String, Instant>> {
        self.counting.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn has_port(&self, name: &str) -> bool {
        PORTS.contains(&name)
    }

    pub fn set_vlan(&self, id: u16, exists: bool) {
        eprintln!("chip: vlan {id} {}", if exists { "on" } else { "off" });
    }

    pub fn set_port(&self, name: &str, enabled: bool, mtu: u16, vlans: &[u16]) {
        self.counting()
            .entry(name.into())
            .or_insert_with(Instant::now);
        eprintln!("chip: {name} enabled={enabled} mtu={mtu} vlans={vlans:?}");
    }

    pub fn reset_port(&self, name: &str) {
        self.counting().remove(name);
        eprintln!("chip: {name} reset");
    }

    /// A frame passes each way every millisecond.
    pub fn frames(&self, name: &str) -> Option<u64> {
        self.counting()
            .get(name)?
            .elapsed()
            .as_millis()
            .try_into()
            .ok()
    }

    pub fn clear_counters(&self, name: &str) {
        self.counting().insert(name.into(), Instant::now());
        eprintln!("chip: {name} counters cleared");
    }

    pub fn blink(&self, seconds: u8) {
        eprintln!("chip: blinking for {seconds} s");
    }
}
