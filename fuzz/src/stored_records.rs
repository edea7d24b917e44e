//! Each line of the input changes one record of a good store, under a good checksum.
//!
//! A line is four bytes (which record, what to do, an offset and a length) and the bytes to put in.

use twox_hash::XxHash64;
use txid_testkit::edit;

use crate::device::{Memory, Records, rpcs, running};

// The keys and bodies of a store with a history, startup, and a confirmed commit that is pending.
thread_local!(static GOOD: Vec<(Vec<u8>, Vec<u8>)> = {
    let memory = Memory::default();
    drop(memory.device(1_000_000).startup(true).start().unwrap());
    let server = memory.device(2_000_000).start().unwrap();
    let text = |text| format!(r#"<sys xmlns="urn:z"><text>{text}</text></sys>"#);
    let mut operations: Vec<_> = (0..40).map(|n| edit("running", &text(n))).collect();
    operations.push(edit("candidate", r#"<port xmlns="urn:z"><id>c</id></port>"#));
    operations.push("<commit><confirmed/><persist>p</persist></commit>".into());
    let operations: Vec<_> = operations.iter().map(String::as_bytes).collect();
    assert!(rpcs(&server, &operations).iter().all(|reply| reply.has("ok")));
    let records = memory.records().into_iter();
    records.map(|(key, value)| (key, value[1..value.len() - 8].to_vec())).collect()
});

/// Gives each body its envelope, and the head its sum of keys (docs/storage-format.md).
fn seal(mut records: Records) -> Records {
    let hash = |key: &[u8]| XxHash64::oneshot(0, key);
    let keys = records.keys().filter(|key| *key != b"h");
    let sum = keys.map(|key| hash(key)).fold(0, u64::wrapping_add);
    if let Some(place) = records
        .get_mut(&b"h"[..])
        .and_then(|head| head.get_mut(16..24))
    {
        place.copy_from_slice(&sum.to_le_bytes());
    }
    for (key, value) in &mut records {
        value.insert(0, 1);
        value.extend(XxHash64::oneshot(hash(key), value).to_le_bytes());
    }
    records
}

pub fn run(input: &[u8]) {
    let mut records = GOOD.with(Vec::clone);
    for line in input.split(|&byte| byte == b'\n').take(16) {
        let &[which, what, offset, length, ref bytes @ ..] = line else {
            continue;
        };
        let which = usize::from(which) % records.len();
        let splice = |target: &mut Vec<u8>, length: usize| {
            let start = usize::from(offset).min(target.len());
            target.splice(
                start..target.len().min(start + length),
                bytes.iter().copied(),
            );
        };
        match what % 6 {
            0 => splice(&mut records[which].1, bytes.len()),
            1 => splice(&mut records[which].1, length.into()),
            2 => splice(&mut records[which].0, length.into()),
            3 => records.push(records[which].clone()),
            4 => records[which].1 = records[usize::from(offset) % records.len()].1.clone(),
            _ => drop(records.remove(which)),
        }
    }
    let records = seal(records.into_iter().collect());
    let memory = Memory::of(records.clone());
    let mut device = memory.device(3_000_000);
    if input.len() % 2 == 1 {
        device = device.migrate(|_, _| Ok(()));
    }
    let Ok(server) = device.start() else {
        return assert!(memory.records() == records, "a refused store was changed");
    };
    let change = edit("running", r#"<sys xmlns="urn:z"><dns>new</dns></sys>"#);
    let accepted = rpcs(&server, &[change.as_bytes()])[0].has("ok");
    assert_eq!(running(&server).has("sys/dns=new"), accepted);
    // Nothing ties a record's key to its body but the checksum, so this boot may find damage.
    if let Ok(restarted) = Memory::of(memory.records()).device(4_000_000).start() {
        running(&restarted);
    }
}
