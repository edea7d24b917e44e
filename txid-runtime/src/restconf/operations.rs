//! Operation resources: rpcs and actions (RFC 8040 section 3.6).

use http::StatusCode;

use super::body::Purpose;
use super::response::{self, Refusal, Response};
use super::{Request, name};
use crate::codec::{Body, Metadata};
use crate::edit::Guard;
use crate::schema::{Kind, Node, Path};
use crate::server::Call;
use crate::tree::{Branch, View};
use crate::value::Value;
use crate::{Error, ErrorTag};

impl Request<'_> {
    pub(super) fn list_operations(&self) -> Result<Response, Refusal> {
        let operations = self.core.stores.root().operations();
        Ok(response::data(
            StatusCode::OK,
            self.encoding()?,
            |encoder| {
                encoder.open(name("operations"), Metadata::default());
                for rpc in operations.filter(|node| node.kind == Kind::Operation) {
                    encoder.scalar(rpc.into(), &Value::Empty);
                }
            },
        ))
    }

    pub(super) fn invoke(&self, parent: &Path, operation: Node) -> Result<Response, Refusal> {
        let encoding = self.encoding()?;
        self.check_conditions(parent)?;
        let call = Call {
            session: &self.session,
            actor: &self.actor,
            parent: parent.clone(),
            operation,
            input: self.input(parent, operation)?,
        };
        #[cfg(feature = "push")]
        let output = self.subscribing(|| self.core.invoke(call));
        #[cfg(not(feature = "push"))]
        let output = self.core.invoke(call);
        let output = output.map_err(|error| refusal(error, parent))?;
        let response = match output.parameters {
            Some(write) => response::data(StatusCode::OK, encoding, |encoder| {
                encoder.open(operation.child_at(1).into(), Metadata::default());
                write(encoder);
            }),
            None => response::empty(StatusCode::NO_CONTENT),
        };
        if let Some(after_reply) = output.after_reply {
            after_reply();
        }
        Ok(response)
    }

    /// What an action is asked to act on may have changed since the client read it.
    fn check_conditions(&self, parent: &Path) -> Result<(), Error> {
        let running = &self.core.stores.state().running;
        let root = View::new(self.core.stores.root(), &running.root);
        self.evaluate(&self.current(root, &parent.0, true))?;
        let readable = Path(parent.0[..self.readable(&parent.0)].to_vec());
        Guard::on(&readable, self.header_txid()).check(root, &running.history, None, &|_| true)
    }

    fn input(&self, parent: &Path, operation: Node) -> Result<Branch, Refusal> {
        let node = operation.child_at(0);
        if !self.has_body() {
            return Ok(Branch::empty(node));
        }
        self.decode(|body| {
            let input = body
                .wrapped(node, Purpose::Invoke)
                .and_then(|i| match i.body {
                    Body::Children(payload) => payload.into_plain(),
                    _ => Ok(Branch::empty(node)),
                });
            let above = parent.join(operation).0.into_iter().rev();
            input.map_err(|error| above.fold(error, Error::below))
        })
    }
}

/// The status of an operation on the node at `parent` that has failed.
pub(super) fn refusal(error: Error, parent: &Path) -> Refusal {
    let is_about_parent = error.0.path.as_ref() == Some(parent);
    let status = match (error.tag(), error.app_tag()) {
        (ErrorTag::DataMissing, None) if is_about_parent => StatusCode::NOT_FOUND,
        // A constraint on the input would have an app tag, so it is the device that has failed.
        (ErrorTag::OperationFailed, None) if !error.is_txid_mismatch() => {
            StatusCode::INTERNAL_SERVER_ERROR
        }
        // RFC 8650 section 3.3.
        (_, Some(reason)) if reason.contains("no-such-subscription") => StatusCode::NOT_FOUND,
        (ErrorTag::TooBig, _) => StatusCode::BAD_REQUEST,
        _ => return error.into(),
    };
    Refusal { status, error }
}
