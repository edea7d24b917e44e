//! A storage in memory that can be looked at, copied and made to fail.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard};

use txid_runtime::storage::{Batch, Storage};
use txid_runtime::{Device, InteriorNode};
use txid_testkit::Client;

pub type Records = BTreeMap<Vec<u8>, Vec<u8>>;

#[derive(Clone, Copy, Debug)]
pub enum Failure {
    NothingWritten,
    AllWritten,
    Panic,
}

#[derive(Default)]
pub struct Contents {
    pub records: Records,
    /// How the next writes fail, from the last to the first.
    pub failures: Vec<Failure>,
    /// How many records the last write changed.
    pub changed: usize,
}

#[derive(Clone, Default)]
pub struct Memory(Arc<Mutex<Contents>>);

impl Memory {
    pub fn of(records: Records) -> Self {
        let memory = Self::default();
        memory.get().records = records;
        memory
    }

    pub fn get(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap()
    }

    pub fn records(&self) -> Records {
        self.get().records.clone()
    }

    /// What a power cut would leave now. The device that has `self` can no longer reach it.
    pub fn copy(&self) -> Self {
        Self::of(self.records())
    }

    pub fn device<R: InteriorNode + Default>(&self) -> Device<R> {
        Device::new().storage(self.clone())
    }
}

impl Storage for Memory {
    fn load(&mut self, visit: &mut dyn FnMut(&[u8], &[u8])) -> io::Result<()> {
        let records = self.records();
        records.iter().rev().for_each(|(k, v)| visit(k, v));
        Ok(())
    }

    fn write(&mut self, batch: &Batch) -> io::Result<()> {
        let failure = self.get().failures.pop();
        match failure {
            Some(Failure::NothingWritten) => return Err(io::ErrorKind::StorageFull.into()),
            Some(Failure::Panic) => std::panic::resume_unwind(Box::new(())),
            Some(Failure::AllWritten) | None => {}
        }
        let mut contents = self.get();
        contents.changed = batch.iter().len();
        for (key, value) in batch.iter() {
            match value {
                Some(value) => contents.records.insert(key.into(), value.into()),
                None => contents.records.remove(key),
            };
        }
        failure.map_or(Ok(()), |_| Err(io::ErrorKind::StorageFull.into()))
    }
}

/// A datastore with its defaults, and with its txids unless `etag` is empty.
pub fn everything(client: &mut Client, datastore: &str, etag: &str) -> String {
    let namespace = "urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults";
    let defaults =
        format!(r#"</source><with-defaults xmlns="{namespace}">report-all</with-defaults>"#);
    let request = txid_testkit::get(datastore, etag, None).replace("</source>", &defaults);
    client.rpc(&request).to_string()
}

/// Whether the device tells a client with this root etag that nothing has changed.
pub fn is_current(client: &mut Client, etag: &str) -> bool {
    client.rpc(&txid_testkit::get("running", etag, None)).etag() == "="
}
