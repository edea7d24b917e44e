//! Operation resources: rpcs and actions (RFC 8040 section 3.6).

use http::StatusCode;

use super::body::Purpose;
use super::response::{self, Refusal, Response};
use super::{Request, name};
use crate::codec::{Body, Metadata};
use crate::schema::{Kind, Node, Path};
use crate::server::Call;
use crate::tree::Branch;
use crate::value::Value;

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
        let output = self.core.invoke(Call {
            session: &self.session,
            actor: &self.actor,
            parent: parent.clone(),
            operation,
            input: self.input(parent, operation)?,
        })?;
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
            input.map_err(|error| above.fold(error, crate::Error::below))
        })
    }
}
