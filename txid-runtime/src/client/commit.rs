//! The rpcs that make one edit, by what the device offers.

use super::config::{self, Sides};
use super::replica::Replica;
use super::session::{Session, datastore};
use super::{Error, Guard};
use crate::codec::xml::Writer;
use crate::codec::{Encoder, Metadata, TXID};
use crate::netconf::name;
use crate::tree::{Branch, Diff, View};

/// What the closure made of the mirror's tree.
pub(super) struct Proposal {
    pub tree: Branch,
    pub diff: Diff,
    pub guard: Guard,
}

/// What became of an edit.
pub(super) struct Outcome {
    pub result: Result<(), Error>,
    /// The session is broken, or may still hold a lock.
    pub ends_session: bool,
}

impl Proposal {
    pub(super) fn commit(&self, session: &mut Session, replica: &mut Replica) -> Outcome {
        let ended = |result: Result<(), Error>| Outcome {
            ends_session: result.as_ref().is_err_and(|error| {
                error.ends_session() || matches!(error, Error::Unacknowledged(_))
            }),
            result,
        };
        let target = match target(session) {
            Ok(target) => target,
            Err(error) => return ended(Err(error)),
        };
        if target == "running" && replica.etags.own.is_some() {
            return ended(self.send(session, replica, target));
        }
        // The lock keeps others' changes out of the candidate, and stands in for txids.
        if let Err(error) = session.call_ok(operation("lock", Some(target))) {
            return ended(Err(error));
        }
        let mut outcome = ended(self.send_locked(session, replica, target));
        if !outcome.ends_session {
            let discard = target == "candidate" && outcome.result.is_err();
            outcome.ends_session = discard
                && session.call_ok(operation("discard-changes", None)).is_err()
                || session.call_ok(operation("unlock", Some(target))).is_err();
        }
        outcome
    }

    /// The edit of `base` with the replica's present etags, to compare with another such text.
    pub(super) fn conditions(&self, base: &Branch, replica: &Replica) -> String {
        let mut writer = Writer::new(TXID);
        config::write(&mut writer, &self.diff, self.sides(base, replica), true);
        writer.finish()
    }

    fn sides<'a>(&'a self, base: &'a Branch, replica: &'a Replica) -> Sides<'a> {
        Sides {
            old: View::new(replica.root, base),
            new: View::new(replica.root, &self.tree),
            etags: &replica.etags,
            guarded: self.guard == Guard::Datastore,
        }
    }

    fn send_locked(
        &self,
        session: &mut Session,
        replica: &mut Replica,
        target: &'static str,
    ) -> Result<(), Error> {
        if replica.etags.own.is_none() {
            let base = replica.tree.clone();
            replica.sync(session)?;
            if !replica.tree.is_same(&base) {
                return Err(Error::Conflict);
            }
        }
        self.send(session, replica, target)
    }

    fn send(
        &self,
        session: &mut Session,
        replica: &Replica,
        target: &'static str,
    ) -> Result<(), Error> {
        let (rolls_back, base_1_1) = (session.has(ROLLBACK), session.base_1_1);
        let root = self.sides(&replica.tree, replica);
        let edit = |writer: &mut Writer| {
            operation("edit-config", Some(target))(writer);
            if rolls_back {
                writer.text(name("error-option"), "rollback-on-error");
            }
            config::write(writer, &self.diff, root, base_1_1);
        };
        let conflict = |error| match error {
            Error::Refused(error) if error.is_txid_mismatch() => Error::Conflict,
            error => error,
        };
        let decisive = if target == "running" {
            session.call_ok(edit)
        } else {
            session.call_ok(edit).map_err(conflict)?;
            session.call_ok(operation("commit", None))
        };
        decisive.map_err(|error| match error.ends_session() {
            true => Error::Unacknowledged(Box::new(error)),
            false => conflict(error),
        })
    }
}

const ROLLBACK: &str = "rollback-on-error:1.0";

/// Running takes fewer rpcs, but without rollback only the candidate gives all or nothing.
fn target(session: &Session) -> Result<&'static str, Error> {
    let running = session.has("writable-running:1.0");
    match session.has("candidate:1.0") {
        true if !(running && session.has(ROLLBACK)) => Ok("candidate"),
        _ if running => Ok("running"),
        _ => Err(Error::Protocol(
            "it has neither a writable running datastore nor a candidate".into(),
        )),
    }
}

fn operation(operation: &'static str, target: Option<&'static str>) -> impl FnOnce(&mut Writer) {
    move |writer| {
        writer.open(name(operation), Metadata::default());
        if let Some(target) = target {
            datastore(writer, "target", target);
        }
    }
}
