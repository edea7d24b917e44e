//! The pieces that records are made of, and the envelope around each.

use twox_hash::XxHash64;

use crate::Txid;

/// The format that this release writes, and the newest that it reads.
pub(super) const FORMAT: u8 = 1;

/// Why stored records cannot be read.
#[derive(Debug)]
pub(super) enum Fault {
    Damaged(&'static str),
    Newer(u8),
}

pub(super) const MALFORMED: Fault = Fault::Damaged("a record is malformed");

pub(super) fn hash(bytes: &[u8]) -> u64 {
    XxHash64::oneshot(0, bytes)
}

/// Puts the format before a body and a checksum after it. Every later format keeps this envelope,
/// which is how a newer record is told from a damaged one.
pub(super) fn seal(key: &[u8], body: &[u8]) -> Vec<u8> {
    let mut value = Vec::with_capacity(body.len() + 9);
    value.push(FORMAT);
    value.extend_from_slice(body);
    value.fixed(XxHash64::oneshot(hash(key), &value));
    value
}

pub(super) fn unseal<'v>(key: &[u8], value: &'v [u8]) -> Result<&'v [u8], Fault> {
    let sealed = value
        .split_last_chunk()
        .filter(|(sealed, sum)| XxHash64::oneshot(hash(key), sealed).to_le_bytes() == **sum);
    match sealed {
        Some(([FORMAT, body @ ..], _)) => Ok(body),
        Some((&[format, ..], _)) if format > FORMAT => Err(Fault::Newer(format)),
        _ => Err(Fault::Damaged("a record fails its checksum")),
    }
}

pub(super) trait Output {
    fn fixed(&mut self, number: u64);

    /// LEB128.
    fn count(&mut self, count: usize);

    fn text(&mut self, text: &str);

    fn txid(&mut self, txid: Txid) {
        self.fixed(txid.stamp);
        self.fixed(txid.nonce);
    }
}

impl Output for Vec<u8> {
    fn fixed(&mut self, number: u64) {
        self.extend(number.to_le_bytes());
    }

    fn count(&mut self, mut count: usize) {
        while count >= 0x80 {
            self.push(count as u8 | 0x80);
            count >>= 7;
        }
        self.push(count as u8);
    }

    fn text(&mut self, text: &str) {
        self.count(text.len());
        self.extend_from_slice(text.as_bytes());
    }
}

/// What is left to read of a body.
pub(super) struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn byte(&mut self) -> Result<u8, Fault> {
        self.0.split_off_first().copied().ok_or(MALFORMED)
    }

    pub(super) fn fixed(&mut self) -> Result<u64, Fault> {
        let (bytes, rest) = self.0.split_first_chunk().ok_or(MALFORMED)?;
        self.0 = rest;
        Ok(u64::from_le_bytes(*bytes))
    }

    pub(super) fn count(&mut self) -> Result<usize, Fault> {
        let mut count = 0_u64;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            count |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return count.try_into().map_err(|_| MALFORMED);
            }
        }
        Err(MALFORMED)
    }

    pub(super) fn text(&mut self) -> Result<&'a str, Fault> {
        let length = self.count()?;
        let bytes = self.0.split_off(..length).ok_or(MALFORMED)?;
        str::from_utf8(bytes).map_err(|_| MALFORMED)
    }

    pub(super) fn txid(&mut self) -> Result<Txid, Fault> {
        let (stamp, nonce) = (self.fixed()?, self.fixed()?);
        Ok(Txid { stamp, nonce })
    }

    /// A count, and that many items.
    pub(super) fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let mut items = Vec::new();
        for _ in 0..self.count()? {
            items.push(item(self)?);
        }
        Ok(items)
    }
}
