//! Subscriptions whose notifications go to a later request of RESTCONF's (RFC 8650, and RFC 8040
//! section 6).

use std::sync::Arc;

use super::model::Encoding;
use super::subscription::{Origin, Request};
use super::terms::{Spec, Terms};
use super::{Publisher, STREAM, refusal};
use crate::datastore::lock;
use crate::server::{Core, Link, Session};
use crate::{Anydata, Error, ErrorTag};

/// A subscription that sends to a link, until this is dropped.
pub(crate) struct Attached(Arc<Publisher>, u32);

impl Drop for Attached {
    fn drop(&mut self) {
        self.0.registry().end(self.1, None);
    }
}

/// Forgets a request when its rpc has returned or panicked.
struct Running<'p>(&'p Publisher, u32);

impl Drop for Running<'_> {
    fn drop(&mut self) {
        lock(&self.0.requests).remove(&self.1);
    }
}

impl Publisher {
    /// Runs an rpc, which if it establishes a subscription takes its defaults from `request`.
    pub(crate) fn for_request<T>(
        &self,
        session: &Session,
        request: Request,
        invoke: impl FnOnce() -> T,
    ) -> T {
        lock(&self.requests).insert(session.id, request);
        let _running = Running(self, session.id);
        invoke()
    }

    /// Starts a subscription that the session's user has established. Each send on `link` is one
    /// whole notification, and `link` is closed when the subscription ends. Without a link, it only
    /// checks that it could.
    pub(crate) fn attach(
        &self,
        session: &Arc<Session>,
        id: u32,
        link: Option<Arc<dyn Link>>,
    ) -> Result<Option<Attached>, Error> {
        let core = self.running()?;
        let mut registry = self.registry();
        let unknown = &refusal::NO_SUCH_SUBSCRIPTION;
        let subscription = registry.find(&core, Some(id), Some(session), unknown)?;
        if subscription.status().listening {
            let message = format!("subscription {id} already has its receiver");
            return Err(Error::protocol(ErrorTag::InUse, message));
        }
        let Some(link) = link else { return Ok(None) };
        registry.start(&core, &subscription, session, link)?;
        Ok(Some(Attached(core.push.clone(), id)))
    }

    /// As `attach`, for the event stream with no subscription established.
    pub(crate) fn attach_stream(
        &self,
        session: &Arc<Session>,
        encoding: Encoding,
        xpath: Option<&str>,
        link: Option<Arc<dyn Link>>,
    ) -> Result<Option<Attached>, Error> {
        let core = self.running()?;
        let spec = xpath.map(|text| Spec::xpath(core.stores.root(), text, &Anydata::default()));
        let mut registry = self.registry();
        let terms = Terms::of_stream(registry.context(&core), STREAM, spec.transpose()?, encoding)?;
        let Some(link) = link else { return Ok(None) };
        let owner = session.clone();
        let subscription = registry.add(&core, |_| Origin::Plain { owner }, terms)?;
        registry.start(&core, &subscription, session, link)?;
        Ok(Some(Attached(core.push.clone(), subscription.id)))
    }

    fn running(&self) -> Result<Arc<Core>, Error> {
        let stopped = || Error::new(ErrorTag::OperationFailed, "the device has stopped");
        self.core().ok_or_else(stopped)
    }
}
