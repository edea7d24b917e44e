//! The NETCONF base notifications (RFC 6470).

use std::convert::Infallible;
use std::sync::Mutex;

use super::event::Event;
use super::model::{
    ChangedBy, ChangedDatastore, ConfigEdit, ConfirmEvent, EditOperation, NetconfConfigChange,
    NetconfConfirmedCommit, NetconfSessionEnd, NetconfSessionStart, SessionParameters,
    TerminationReason,
};
use crate::Empty;
use crate::datastore::{Actor, Commit, Confirmation, Store, lock};
use crate::schema::{Key, Path};
use crate::server::{Builder, Core, Ending, Session};
use crate::tree::{Branch, Change};

pub(super) fn install(builder: &mut Builder) {
    builder.on_session.push(Box::new(|core, session, ending| {
        core.push.publish(|| session_event(core, session, ending));
    }));
    let hooks = &mut builder.datastore.hooks;
    let publisher = builder.push.clone();
    hooks.observers.push(Box::new(move |_, _, commits| {
        let Some(core) = publisher.core() else { return };
        for commit in commits.iter().filter(|c| c.store != Store::Candidate) {
            publisher.publish(|| config_change(&core, commit));
        }
    }));
    let (publisher, confirming) = (builder.push.clone(), Mutex::default());
    hooks.on_confirm.push(Box::new(move |confirmation, actor| {
        if let Some(core) = publisher.core() {
            let content = confirmed_commit(&core, confirmation, actor, &mut lock(&confirming));
            publisher.publish(|| Event::of(core.schema(), content));
        }
    }));
}

fn of_session(session: &Session) -> SessionParameters {
    SessionParameters {
        username: Some(session.user.name().to_owned()),
        session_id: Some(session.id),
        source_host: session.source_host,
    }
}

/// A session that is not NETCONF's has the id 0.
fn of_actor(core: &Core, actor: &Actor) -> SessionParameters {
    match core.sessions.get(actor.session) {
        Some(session) => of_session(&session),
        None => SessionParameters {
            username: Some(actor.user.to_string()),
            session_id: Some(0),
            source_host: None,
        },
    }
}

fn session_event(core: &Core, session: &Session, ending: Option<Ending>) -> Event {
    let session = of_session(session);
    let (reason, killed_by) = match ending {
        None => return Event::of(core.schema(), NetconfSessionStart { session }),
        Some(Ending::Killed { by }) => (TerminationReason::Killed, Some(by)),
        Some(Ending::Closed) => (TerminationReason::Closed, None),
        Some(Ending::Dropped) => (TerminationReason::Dropped, None),
        Some(Ending::Timeout) => (TerminationReason::Timeout, None),
        Some(Ending::BadHello) => (TerminationReason::BadHello, None),
        Some(Ending::Other) => (TerminationReason::Other, None),
    };
    let content = NetconfSessionEnd {
        session,
        killed_by,
        termination_reason: Some(reason),
    };
    Event::of(core.schema(), content)
}

/// `confirming` is the last session to take a step, whose end is what cancels a commit unasked.
fn confirmed_commit(
    core: &Core,
    confirmation: Confirmation,
    actor: &Actor,
    confirming: &mut SessionParameters,
) -> NetconfConfirmedCommit {
    let (event, timeout) = match confirmation {
        Confirmation::Start(timeout) => (ConfirmEvent::Start, Some(timeout)),
        Confirmation::Extend(timeout) => (ConfirmEvent::Extend, Some(timeout)),
        Confirmation::Complete => (ConfirmEvent::Complete, None),
        Confirmation::Cancel => (ConfirmEvent::Cancel, None),
        Confirmation::Timeout => (ConfirmEvent::Timeout, None),
    };
    if confirmation == Confirmation::Timeout {
        *confirming = SessionParameters::default();
    } else if actor.session != 0 {
        *confirming = of_actor(core, actor);
    }
    NetconfConfirmedCommit {
        session: confirming.clone(),
        confirm_event: Some(event),
        timeout: timeout.map(|timeout| timeout.as_secs().try_into().unwrap_or(u32::MAX)),
    }
}

fn config_change(core: &Core, commit: &Commit) -> Event {
    let mut changed_by = ChangedBy::default();
    match commit.actor.session {
        0 => changed_by.server = Some(Empty),
        _ => changed_by.user = of_actor(core, &commit.actor),
    }
    let head = NetconfConfigChange {
        changed_by: changed_by.into(),
        datastore: Some(match commit.store {
            Store::Startup => ChangedDatastore::Startup,
            _ => ChangedDatastore::Running,
        }),
        ..NetconfConfigChange::default()
    };
    let edits = edits(commit);
    Event {
        content: Box::new(move |actor| {
            let mut content = head.clone();
            for (path, operation) in edits.iter().filter(|(path, _)| is_readable(actor, path)) {
                content.edit.push(ConfigEdit {
                    target: spellable(path).and_then(|path| path.to_string().parse().ok()),
                    operation: Some(*operation),
                });
            }
            Branch::new(Box::new(content))
        }),
        ..Event::of(core.schema(), NetconfConfigChange::default())
    }
}

fn edits(commit: &Commit) -> Vec<(Path, EditOperation)> {
    let mut edits = Vec::new();
    let (old, new) = (commit.before(), commit.after());
    let Ok(()) = commit.diff.walk::<Infallible>(old, new, &mut |visit| {
        let operation = match visit.diff.change {
            Change::Created => EditOperation::Create,
            Change::Deleted => EditOperation::Delete,
            Change::Modified if visit.diff.step.node.table.is_none() => EditOperation::Replace,
            _ if visit.diff.moved => EditOperation::Merge,
            _ => return Ok(true),
        };
        edits.push((visit.path.clone(), operation));
        Ok(true)
    });
    edits
}

fn is_readable(actor: &Actor, path: &Path) -> bool {
    let mut prefix = Path::default();
    actor.access.is_none()
        || path.0.iter().all(|step| {
            prefix.0.push(step.clone());
            actor.can_read(&prefix)
        })
}

/// The path as far as an instance-identifier can go, which cannot hold a key with both quotes.
fn spellable(path: &Path) -> Option<Path> {
    let steps = path.0.iter().take_while(|step| {
        let mut texts = step.key.iter().flat_map(Key::texts);
        !texts.any(|text| text.contains('\'') && text.contains('"'))
    });
    Some(Path(steps.cloned().collect())).filter(|path| !path.0.is_empty())
}
