//! Follows an on-change subscription to running (RFC 8639, RFC 8641).
//!
//! Etags cannot be ordered, so a patch is applied only if it starts from the very etag that the
//! mirror has. Any other is a reason to sync: it is the echo of what a sync has brought already, it
//! comes after a gap, or the device has no txids.

use std::time::Duration;

use super::Error;
use super::etags::Etag;
use super::patch::Patch;
use super::replica::Replica;
use super::session::{Session, reader};
use super::stream::Deadline;
use crate::codec::xml::{Reader, Writer};
use crate::codec::{Encoder, Metadata, Name};
use crate::schema::Node;

const SUBSCRIBED: Name = Name::new(
    "ietf-subscribed-notifications",
    "urn:ietf:params:xml:ns:yang:ietf-subscribed-notifications",
    "establish-subscription",
);
const PUSH: Name = Name::new(
    "ietf-yang-push",
    "urn:ietf:params:xml:ns:yang:ietf-yang-push",
    "datastore",
);
const WITH_ETAG: Name = Name::new(
    "ietf-netconf-txid-yang-push",
    "urn:ietf:params:xml:ns:yang:ietf-netconf-txid-yang-push",
    "with-etag",
);

/// The most notifications that are taken in before the caller hears of them.
const BATCH: usize = 256;

pub(super) struct Subscription {
    id: String,
    /// The `patch-id` of the next patch, and the root's etag that it starts from.
    next: Option<(u32, Etag)>,
    /// The device has changed in a way that the mirror may not have.
    behind: bool,
    pub terminated: bool,
}

impl Subscription {
    /// Subscribes, and then syncs, so that no change falls between the two.
    pub(super) fn establish(session: &mut Session, replica: &mut Replica) -> Result<Self, Error> {
        let request = |session: &mut Session, with_etag| {
            let write = |writer: &mut Writer| write_request(writer, with_etag);
            session.call(write, "id", |reader, _| {
                Ok(reader.text()?.trim().to_owned())
            })
        };
        let with_etag = session.has_txids();
        let id = match request(session, with_etag) {
            // A device can have txids without ietf-netconf-txid-yang-push.
            Err(Error::Refused(_)) if with_etag => request(session, false),
            id => id,
        };
        let (id, before) = (id?, replica.etags.own.clone());
        let synced = replica.sync(session);
        // Only if the root had one etag before and after is that where the first patch starts.
        let start =
            before.filter(|etag| synced.is_ok() && replica.etags.own.as_ref() == Some(etag));
        let behind = match synced {
            // The subscription exists now, so it is kept. `advance` meets the refusal again.
            Err(Error::Refused(_)) => true,
            synced => synced.map(|()| false)?,
        };
        Ok(Self {
            id,
            next: start.map(|etag| (0, etag)),
            behind,
            terminated: false,
        })
    }

    /// Waits for notifications until the deadline, and brings the mirror up to the last of them.
    pub(super) fn advance(
        &mut self,
        session: &mut Session,
        replica: &mut Replica,
        deadline: Deadline,
    ) -> Result<(), Error> {
        if std::mem::take(&mut session.overflowed) {
            (self.next, self.behind) = (None, true);
        }
        let now = Deadline::after(Duration::ZERO);
        for taken in 0..BATCH {
            let waits = taken == 0 && !self.behind;
            match session.notification(if waits { deadline } else { now })? {
                Some(message) => self.take(&message, replica),
                None => break,
            }
        }
        if self.behind {
            replica.sync(session)?;
            self.behind = false;
        }
        Ok(())
    }

    fn take(&mut self, message: &str, replica: &mut Replica) {
        let notice = Notice::read(&mut reader(message), replica.root);
        if (notice.as_ref()).is_some_and(|notice| notice.id.as_ref() != Some(&self.id)) {
            return;
        }
        let notice = notice.unwrap_or_default();
        self.terminated |= notice.terminated;
        let (expected, patch) = (self.next.take(), notice.patch.unwrap_or_default());
        let follows = expected.is_some_and(|(id, etag)| {
            patch.id == Some(id) && replica.etags.own == Some(etag) && !notice.incomplete
        });
        let etag = patch.etag.clone();
        self.next = patch.id.map(|id| id.wrapping_add(1)).zip(etag.clone());
        if follows {
            patch.apply(replica);
        }
        self.behind = etag.is_none() || etag != replica.etags.own;
    }
}

fn write_request(writer: &mut Writer, with_etag: bool) {
    writer.open(SUBSCRIBED, Metadata::default());
    writer.open(PUSH, Metadata::default());
    writer.declare("ds", "urn:ietf:params:xml:ns:yang:ietf-datastores");
    writer.characters("ds:running");
    writer.close();
    writer.open(PUSH.with("on-change"), Metadata::default());
    // A pruned read is shorter than the whole datastore.
    writer.text(PUSH.with("sync-on-start"), "false");
    writer.close();
    if with_etag {
        writer.text(WITH_ETAG, "true");
    }
}

/// A notification, as far as it concerns a subscription.
#[derive(Default)]
struct Notice {
    id: Option<String>,
    patch: Option<Patch>,
    incomplete: bool,
    terminated: bool,
}

impl Notice {
    /// `None` if it cannot be read.
    fn read(reader: &mut Reader<'_>, root: Node) -> Option<Self> {
        let mut notice = Self::default();
        reader.root().ok()?;
        while let Some(event) = reader.child().ok()? {
            let ours = [SUBSCRIBED.namespace, PUSH.namespace].contains(&&*event.namespace);
            notice.terminated |= ours
                && matches!(
                    event.name,
                    "subscription-terminated" | "subscription-completed"
                );
            while ours && let Some(tag) = reader.child().ok()? {
                match tag.name {
                    "id" => notice.id = Some(reader.text().ok()?.trim().to_owned()),
                    "incomplete-update" => notice.incomplete = true,
                    "datastore-changes" => {
                        reader
                            .child()
                            .ok()?
                            .filter(|tag| tag.name == "yang-patch")?;
                        notice.patch = Some(Patch::read(reader, root)?);
                    }
                    _ => {}
                }
                reader.unwind(2).ok()?;
            }
            reader.unwind(1).ok()?;
        }
        Some(notice)
    }
}
