//! The operations layer: RFC 6241 sections 7 and 8, RFC 8526, and the rpcs and actions of YANG.

use std::sync::Arc;
use std::time::Duration;

use super::parameters::{Parameters, invalid};
use super::{NMDA, name, read};
use crate::codec::xml::{Decoder, Reader, Tag};
use crate::codec::{Mark, Metadata, Name};
use crate::datastore::{Actor, Confirm, Outcome, Source, Store};
use crate::edit::Edit;
use crate::error::{NETCONF, YANG};
use crate::schema::{Kind, Node, Path};
use crate::server::{Call, Core, DatastoreName, Ending, Output, Query, Reading, Session};
use crate::tree::{Branch, ClientTxid};
use crate::value::excerpt;
use crate::{Error, ErrorTag};

const DEFAULT_CONFIRM_TIMEOUT: u32 = 600;

#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub core: &'a Arc<Core>,
    pub session: &'a Arc<Session>,
    pub actor: &'a Actor,
}

/// A `ClientTxid` here names the mechanisms in which the reply is to have the new txid.
pub(super) enum Request {
    Read(Name, Query),
    Edit {
        target: Store,
        edit: Edit,
        test_only: bool,
        with: ClientTxid,
    },
    Copy(Source, Store),
    DeleteStartup,
    Lock(Store),
    Unlock(Store),
    Validate(Source),
    Commit(Confirm, ClientTxid),
    CancelCommit(Option<String>),
    DiscardChanges,
    CloseSession,
    KillSession(u32),
    Invoke(Path, Node, Branch),
}

pub(super) enum Answer {
    Ok(Metadata),
    Close,
    Data(Name, Box<Reading>),
    Output(Output),
    Errors(Vec<Error>),
}

/// The module and the parameters of an operation that the protocol itself defines.
fn signature(operation: &Tag<'_>) -> Option<(&'static str, &'static [&'static str])> {
    let parameters: &[&str] = match (&*operation.namespace, operation.name) {
        (NETCONF, "get") => &["filter", "with-defaults"],
        (NETCONF, "get-config") => &["source", "filter", "with-defaults"],
        (NETCONF, "edit-config") => &[
            "target",
            "default-operation",
            "test-option",
            "error-option",
            "config",
            "with-etag",
            "with-last-modified",
        ],
        (NETCONF, "copy-config") => &["target", "source", "with-defaults"],
        (NETCONF, "delete-config" | "lock" | "unlock") => &["target"],
        (NETCONF, "validate") => &["source"],
        (NETCONF, "commit") => &[
            "confirmed",
            "confirm-timeout",
            "persist",
            "persist-id",
            "with-etag",
            "with-last-modified",
        ],
        (NETCONF, "cancel-commit") => &["persist-id"],
        (NETCONF, "discard-changes" | "close-session") => &[],
        (NETCONF, "kill-session") => &["session-id"],
        (NMDA, "get-data") => &[
            "datastore",
            "subtree-filter",
            "xpath-filter",
            "config-filter",
            "origin-filter",
            "negated-origin-filter",
            "max-depth",
            "with-origin",
            "with-defaults",
        ],
        (NMDA, "edit-data") => &[
            "datastore",
            "default-operation",
            "config",
            "with-etag",
            "with-last-modified",
        ],
        _ => return None,
    };
    let module = if operation.namespace == NMDA {
        "ietf-netconf-nmda"
    } else {
        "ietf-netconf"
    };
    Some((module, parameters))
}

impl Request {
    /// Reads to the end of the operation that `tag` starts.
    pub(super) fn parse(
        context: Context<'_>,
        reader: &mut Reader<'_>,
        tag: Tag<'_>,
    ) -> Result<Self, Error> {
        let root = context.core.stores.root();
        let Some((module, known)) = signature(&tag) else {
            return Self::parse_invocation(reader, tag, root);
        };
        if let Some(access) = &context.actor.access {
            let checked = access.check_protocol_operation(module, tag.name);
            checked.map_err(|error| error.at_operation(&tag.namespace, tag.name))?;
        }
        let mut p = Parameters::read(reader, &tag, known, root)?;
        let text = |p: &Parameters, name| p.get(name).map(|element| element.text().to_owned());
        Ok(match tag.name {
            "get" => Self::Read(name("data"), read::query(&p, DatastoreName::Unified, root)?),
            "get-config" => {
                let source = DatastoreName::Store(p.store("source")?);
                Self::Read(name("data"), read::query(&p, source, root)?)
            }
            "get-data" => {
                let query = read::query(&p, p.datastore("datastore")?, root)?;
                Self::Read(Name::new(module, NMDA, "data"), query)
            }
            "edit-config" | "edit-data" => Self::parse_edit(&mut p, tag.name)?,
            "copy-config" => Self::Copy(p.source()?, p.store("target")?),
            "delete-config" => match p.store("target")? {
                Store::Startup => Self::DeleteStartup,
                other => return Err(invalid("target", other.name(), "startup")),
            },
            "lock" => Self::Lock(p.store("target")?),
            "unlock" => Self::Unlock(p.store("target")?),
            "validate" => Self::Validate(p.source()?),
            "commit" => {
                let seconds = p
                    .count("confirm-timeout")?
                    .unwrap_or(DEFAULT_CONFIRM_TIMEOUT);
                let confirm = Confirm {
                    // Taking `false` for true would roll back what the client thinks is final.
                    timeout: p
                        .one_of("confirmed", &[("", ()), ("true", ())])?
                        .map(|()| Duration::from_secs(seconds.into())),
                    persist: text(&p, "persist"),
                    persist_id: text(&p, "persist-id"),
                };
                Self::Commit(confirm, p.with_txids()?)
            }
            "cancel-commit" => Self::CancelCommit(text(&p, "persist-id")),
            "discard-changes" => Self::DiscardChanges,
            "kill-session" => {
                Self::KillSession(Parameters::required("session-id", p.count("session-id")?)?)
            }
            _ => Self::CloseSession,
        })
    }

    fn parse_edit(p: &mut Parameters, operation: &str) -> Result<Self, Error> {
        let target = p.store(if operation == "edit-data" {
            "datastore"
        } else {
            "target"
        })?;
        if target == Store::Startup && operation == "edit-config" {
            return Err(invalid("target", "startup", "running or candidate"));
        }
        // Running is valid at all times, and the candidate need not be: so `set` is `test-then-set`.
        let tests = [
            ("test-then-set", false),
            ("set", false),
            ("test-only", true),
        ];
        // An edit that stops is rolled back.
        let errors = [
            ("stop-on-error", false),
            ("rollback-on-error", false),
            ("continue-on-error", true),
        ];
        let mut edit = p.edit()?;
        edit.continue_on_error = p.one_of("error-option", &errors)? == Some(true);
        Ok(Self::Edit {
            target,
            edit,
            test_only: p.one_of("test-option", &tests)? == Some(true),
            with: p.with_txids()?,
        })
    }

    fn parse_invocation(reader: &mut Reader<'_>, tag: Tag<'_>, root: Node) -> Result<Self, Error> {
        tag.refuse_txid()?;
        if tag.namespace == YANG && tag.name == "action" {
            let (parent, action, input) = Decoder::DATA.nested(reader, root)?;
            if action.kind != Kind::Operation || parent.0.is_empty() {
                let message = format!("{action} is not an action");
                return Err(Error::protocol(ErrorTag::OperationNotSupported, message));
            }
            return Ok(Self::Invoke(parent, action, input));
        }
        let rpc = root
            .operations()
            .find(|&node| tag.is(node) && node.kind == Kind::Operation);
        let rpc = rpc.ok_or_else(|| {
            let (name, namespace) = (excerpt(tag.name), excerpt(&tag.namespace));
            let message = format!("there is no operation {name} in the namespace {namespace}");
            Error::protocol(ErrorTag::OperationNotSupported, message)
        })?;
        let input = Decoder::DATA
            .children(reader, rpc.child_at(0))
            .map_err(|error| error.below(rpc))?;
        Ok(Self::Invoke(Path::default(), rpc, input.into_plain()?))
    }

    pub(super) fn run(
        self,
        Context {
            core,
            session,
            actor,
        }: Context<'_>,
    ) -> Result<Answer, Error> {
        let stores = &core.stores;
        let ok = |with, txid| Answer::Ok(Metadata::marked(with, Mark::Txid(txid)));
        match self {
            Self::Read(name, query) => {
                return Ok(Answer::Data(name, core.read(actor, query)?.into()));
            }
            Self::Edit {
                target,
                edit,
                test_only,
                with,
            } => {
                let outcome = match test_only {
                    true => stores.test(actor, target, edit)?,
                    false => stores.edit(actor, target, edit)?,
                };
                return Ok(match outcome {
                    Outcome { errors, .. } if !errors.is_empty() => Answer::Errors(errors),
                    Outcome { txid, .. } => ok(with, txid),
                });
            }
            Self::Commit(confirm, with) => return Ok(ok(with, stores.commit(actor, confirm)?)),
            Self::Invoke(parent, operation, input) => {
                let call = Call {
                    session,
                    actor,
                    parent,
                    operation,
                    input,
                };
                return core.invoke(call).map(Answer::Output);
            }
            Self::CloseSession => return Ok(Answer::Close),
            Self::Copy(source, target) => stores.copy(actor, source, target)?,
            Self::DeleteStartup => stores.delete_startup(actor)?,
            Self::Lock(store) => stores.lock(actor, store)?,
            Self::Unlock(store) => stores.unlock(actor, store)?,
            Self::Validate(source) => stores.validate(actor, source)?,
            Self::CancelCommit(id) => stores.cancel_commit(actor, id.as_deref())?,
            Self::DiscardChanges => stores.discard_changes(actor)?,
            Self::KillSession(id) => {
                let other = core.sessions.get(id).filter(|other| other.id != session.id);
                let other = other.ok_or_else(|| {
                    invalid(
                        "session-id",
                        &id.to_string(),
                        "that of another open session",
                    )
                })?;
                core.end_session(&other, Ending::Killed { by: session.id });
                other.link.iter().for_each(|link| link.close());
            }
        }
        Ok(Answer::Ok(Metadata::default()))
    }
}
