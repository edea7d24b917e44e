//! POST, PUT, plain PATCH and DELETE (RFC 8040 sections 4.4 to 4.7).

use http::{Method, StatusCode, header};

use super::body::Purpose;
use super::conditions::Verdict;
use super::parameters::Parameters;
use super::resource::{self, Target};
use super::response::{self, Refusal, Response};
use super::{Encoding, Request, invalid};
use crate::codec::{Attributes, Body, Item, Op};
use crate::datastore::{Editor, Store};
use crate::edit::{Edit, Guard};
use crate::schema::table::Order;
use crate::schema::{Key, Kind, Path, Step};
use crate::tree::{Branch, ClientTxid, Data, Place, Txid, View};
use crate::value::excerpt;
use crate::{Error, ErrorTag};

impl Request<'_> {
    pub(super) fn write(
        &self,
        target: &Target,
        parameters: &Parameters,
    ) -> Result<Response, Refusal> {
        let (root, encoding) = (self.core.stores.root(), self.encoding()?);
        let is_copy = self.method == Method::PUT && target.node.kind == Kind::Root;
        let operation = if is_copy {
            "copy-config"
        } else {
            "edit-config"
        };
        self.check_right_to("ietf-netconf", operation)?;
        resource::check_editable(&target.path)?;
        let (mut path, mut item) = (target.path.clone(), self.item(target)?);
        if self.method == Method::POST {
            path.0.push(item.step.clone());
        }
        let point = parameters.get("point");
        // The RFC's examples leave the datastore out, and a `Location` has it.
        let point = point.map(|text| {
            text.strip_prefix(&target.uri_of(&Path::default()))
                .unwrap_or(text)
        });
        let point = point.map(|text| resource::offset(root, &Path::default(), text));
        item.attributes.place = place(&path, parameters.get("insert"), point.transpose()?)?;

        // PUT creates its target, and the other methods need theirs.
        let needed = match *self.method {
            Method::PUT => path.0.len().saturating_sub(1),
            _ => target.path.0.len(),
        };
        let mut is_new = false;
        let tree = self.transact(target, needed, |editor| {
            is_new = !exists(editor.view(), &path.0);
            apply(editor, &path, item).map_err(|mut error| {
                // RFC 8040 section 4.4.1.
                if error.tag() == ErrorTag::DataExists {
                    error.0.tag = ErrorTag::ResourceDenied;
                }
                error.into()
            })
        })?;
        let mut response = response::empty(match *self.method {
            Method::POST | Method::PUT if is_new => StatusCode::CREATED,
            _ => StatusCode::NO_CONTENT,
        });
        if self.method == Method::POST {
            // Behind a proxy, only the client knows the scheme and the host.
            let uri = target.uri_of(&path);
            let url = if self.peer.secure {
                self.url(&uri)
            } else {
                uri
            };
            response::set(&mut response, header::LOCATION, &url);
        }
        self.label_edit(&mut response, target, &tree, &path, encoding);
        Ok(response)
    }

    /// The node that the method writes, with its operation.
    fn item(&self, target: &Target) -> Result<Item, Refusal> {
        let (root, path) = (self.core.stores.root(), &target.path);
        let (op, mut item) = match (self.method, path.0.last()) {
            // Some clients cannot send a request without a body.
            (&Method::DELETE, Some(step))
                if !matches!(self.body.trim_ascii(), b"" | b"{}" | b"null") =>
            {
                let txids = self.decode(|body| body.target(root, path, Purpose::Read))?;
                let step = step.clone();
                (Op::Delete, Item { step, ..txids })
            }
            (&Method::DELETE, Some(step)) => (Op::Delete, named(step)),
            (&Method::POST, _) => {
                let child = self.decode(|body| body.child(root, &path.0, None, Purpose::Write));
                (Op::Create, child?)
            }
            (&Method::PUT, _) => {
                let item = self.decode(|body| body.target(root, path, Purpose::Write));
                (Op::Replace, item?)
            }
            _ => {
                let item = self.decode(|body| body.target(root, path, Purpose::Merge));
                (Op::Merge, item?)
            }
        };
        item.attributes.op = Some(op);
        Ok(item)
    }

    /// Makes edits in one transaction, if the first `needed` steps to the target exist and the
    /// request's conditions hold. Gives the datastore's tree afterwards.
    pub(super) fn transact(
        &self,
        target: &Target,
        needed: usize,
        edits: impl FnOnce(&mut Editor<'_, '_>) -> Result<(), Refusal>,
    ) -> Result<Branch, Refusal> {
        let (stores, mut status) = (&self.core.stores, None);
        let store = target.store().unwrap_or(Store::Running);
        let outcome = stores.edit_with(&self.actor, store, true, |editor| {
            let done = self.check(editor, target, store, needed);
            done.and_then(|()| edits(editor)).map_err(|refusal| {
                status = Some(refusal.status);
                refusal.error
            })
        });
        match (outcome, status) {
            (Ok(outcome), _) => Ok(outcome.root),
            (Err(error), Some(status)) => Err(Refusal { status, error }),
            (Err(error), None) => Err(error.into()),
        }
    }

    /// Runs within the transaction, so nothing can change between these checks and the write.
    fn check(
        &self,
        editor: &mut Editor<'_, '_>,
        target: &Target,
        store: Store,
        needed: usize,
    ) -> Result<(), Refusal> {
        let (state, steps) = (self.core.stores.state(), &target.path.0);
        // RESTCONF cannot confirm it, and its rollback would undo this edit.
        if store == Store::Running && state.confirmed.is_some() {
            let message = "a confirmed commit of a NETCONF client is in progress";
            return Err(Error::protocol(ErrorTag::InUse, message).into());
        }
        let root = self.core.stores.root();
        let version = state.version(root, store)?;
        let view = View::new(root, &version.root);
        let is_there = match *self.method {
            Method::DELETE => exists(view, steps),
            _ => is_implied(view, &steps[..needed]),
        };

        let current = self.current(view, steps, exists(view, steps));
        let verdict = self.evaluate(&current);
        // Who may not read the target is answered alike whether or not it exists, and conditions
        // are about the nearest ancestor that they may read.
        let readable = Path(steps[..self.readable(steps)].to_vec());
        if !is_there && (verdict.is_ok() || readable.0.len() == steps.len()) {
            return Err(self.missing(&steps[..needed], ErrorTag::InvalidValue));
        }
        let mut guard = Guard::on(&readable, self.header_txid());
        let Verdict::Proceed(Some(txid)) = verdict? else {
            // What has passed in the candidate must still hold in running at the commit.
            if store == Store::Candidate && self.is_conditional() {
                guard.at(&readable).watch();
            }
            return Ok(editor.guard(guard)?);
        };
        // The nodes below inherit the etag. If the history knows it, it matches whatever is older.
        let client = ClientTxid {
            etag: Some(txid),
            last_modified: None,
        };
        let own = guard.at(&target.path);
        own.require(client);
        if !version.history.matches(client, Txid { stamp: 1, ..txid })
            && let Some(below) = view.descend(steps)
        {
            own.inherit(below);
        }
        Ok(editor.guard(guard)?)
    }

    /// The refusal of an edit of something that does not exist. Only who may read it is told so.
    pub(super) fn missing(&self, steps: &[Step], tag: ErrorTag) -> Refusal {
        if self.readable(steps) < steps.len() {
            return Error::new(ErrorTag::AccessDenied, "access is denied").into();
        }
        let (status, path) = (StatusCode::NOT_FOUND, Path(steps.to_vec()));
        let error = Error::new(tag, format!("{path} does not exist")).at(path);
        Refusal { status, error }
    }

    /// Adds the validators that the node at `path` has in `tree`, the outcome of the edit.
    pub(super) fn label_edit(
        &self,
        response: &mut Response,
        target: &Target,
        tree: &Branch,
        path: &Path,
        encoding: Encoding,
    ) {
        if target
            .store()
            .is_some_and(|store| store != Store::Candidate)
        {
            let root = View::new(self.core.stores.root(), tree);
            self.label(response, &self.current(root, &path.0, true), encoding);
        }
    }
}

/// An item that only names its node.
pub(super) fn named(step: &Step) -> Item {
    Item {
        step: step.clone(),
        attributes: Attributes::default(),
        body: Body::Nothing,
    }
}

/// Whether the node at `steps` has data.
pub(super) fn exists(root: View<'_>, steps: &[Step]) -> bool {
    steps.split_last().is_none_or(|(step, above)| {
        let parent = root.descend(above);
        parent.is_some_and(|parent| parent.exists(step))
    })
}

/// As `exists`, or is there without data: a container without presence, or a default in use.
fn is_implied(root: View<'_>, steps: &[Step]) -> bool {
    steps.split_last().is_none_or(|(step, above)| {
        root.descend(above).is_some_and(|parent| {
            parent.exists(step)
                || step.node.kind == Kind::Container
                || step.node.kind == Kind::Leaf && parent.uses_defaults(step.node)
        })
    })
}

/// Applies the operation of `item`, which is the node at `path`. Its ancestors have to exist.
pub(super) fn apply(editor: &mut Editor<'_, '_>, path: &Path, item: Item) -> Result<(), Error> {
    let (root, op) = (editor.view().node, item.attributes.op.unwrap_or(Op::Merge));
    let edit = match (path.0.split_last(), item) {
        (
            None,
            Item {
                attributes, body, ..
            },
        ) => {
            let Body::Children(payload) = body else {
                return Err(invalid("the datastore itself is not a data resource"));
            };
            let txid = attributes.txid;
            Edit {
                txid,
                ..Edit::new(payload, op)
            }
        }
        (Some((step, above)), item) => {
            if let Some(entry) = above.last().filter(|_| step.node.is_key()) {
                check_key(entry, &item, op).map_err(|error| error.at(path.clone()))?;
            }
            Edit::below(root, &Path(above.to_vec()), item, Op::None)?
        }
    };
    editor.apply(edit)
}

/// A key can only be written as it is.
fn check_key(entry: &Step, item: &Item, op: Op) -> Result<(), Error> {
    let own = entry.key_values().find(|(key, _)| *key == item.step.node);
    match (&item.body, own) {
        _ if op == Op::Create => Err(Error::new(ErrorTag::DataExists, "the key exists already")),
        (Body::Data(Data::Leaf(new)), Some((_, old))) if Key::of([new]) == Key::of([&old]) => {
            Ok(())
        }
        _ => Err(invalid(
            "a key cannot be changed or deleted without its entry",
        )),
    }
}

/// Where the entry at `path` is to go (RFC 8040 sections 4.8.5 and 4.8.6).
pub(super) fn place(
    path: &Path,
    insert: Option<&str>,
    point: Option<Path>,
) -> Result<Option<Place>, Error> {
    let anchor = |point: Path| match (point.0.split_last(), path.0.split_last()) {
        (
            Some((
                Step {
                    node,
                    key: Some(key),
                },
                its,
            )),
            Some((step, own)),
        ) if *node == step.node && its == own => Ok(key.clone()),
        _ => Err(invalid(format!(
            "the point {point} is not in the same list as {path}"
        ))),
    };
    if insert.is_some() && path.0.last().is_none_or(|s| s.node.order != Order::User) {
        return Err(invalid(format!("{path} is not ordered by the user")));
    }
    Ok(Some(match (insert, point) {
        (None, None) => return Ok(None),
        (Some("first"), None) => Place::First,
        (Some("last"), None) => Place::Last,
        (Some("before"), Some(point)) => Place::Before(anchor(point)?),
        (Some("after"), Some(point)) => Place::After(anchor(point)?),
        (Some("before" | "after"), None) => return Err(invalid("before and after need a `point`")),
        (None | Some("first" | "last"), Some(_)) => {
            return Err(invalid("`point` goes only with before and after"));
        }
        (Some(other), _) => {
            let other = excerpt(other);
            return Err(invalid(format!(
                "{other} is not first, last, before or after"
            )));
        }
    }))
}
