//! The notifications that a subscription sends.

use std::time::SystemTime;

use super::event::Event;
use super::message::{self, node_of, write_notification};
use super::model::{Encoding, Sn, SubscriptionModified, SubscriptionStarted, Yp, name};
use super::outbox::Outbox;
use super::refusal::Reason;
use super::subscription::Subscription;
use super::terms::Terms;
use crate::codec::{Encoder, Mark, Metadata, Name};
use crate::datastore::State;
use crate::schema::Path;
use crate::server::{Core, Counter, DatastoreName, Query, Reading, Session, Transport};
use crate::tree::{Branch, ClientTxid};
use crate::value::Value;
use crate::{Error, InteriorNode};

/// What one turn of a feed sends with.
pub(super) struct Turn<'t> {
    pub core: &'t Core,
    pub terms: &'t Terms,
    pub subscription: &'t Subscription,
    pub session: &'t Session,
    pub outbox: &'t Outbox,
}

/// A notification did not fit in what may wait for the receiver.
pub(super) struct Full;

impl Turn<'_> {
    /// Reads with the rights that the user has now.
    pub(super) fn read(&self, state: &State, datastore: DatastoreName) -> Result<Reading, Error> {
        let query = Query::new(datastore, self.terms.filter.clone());
        let reading = self
            .core
            .read_from(state, &self.core.actor(self.session), query);
        let subscription = self.subscription.id;
        reading.inspect_err(|error| tracing::warn!(subscription, %error, "an update is incomplete"))
    }

    /// The mechanisms in which nodes get txid attributes, which only XML has in an update.
    pub(super) fn attributes(&self) -> ClientTxid {
        match self.terms.encoding() {
            Encoding::Xml => self.terms.txids,
            Encoding::Json => ClientTxid::default(),
        }
    }

    /// Sends the whole selection, or without a reading says that it cannot.
    pub(super) fn push_update(
        &self,
        reading: Option<&Reading>,
        txids: ClientTxid,
    ) -> Result<(), Full> {
        self.record(SystemTime::now(), &|to| {
            let update = self.open(name::<Yp>("push-update"), to);
            let Some(reading) = reading else {
                return to.scalar(update.with("incomplete-update"), &Value::Empty);
            };
            let marks = Metadata::marked(txids, Mark::Txid(reading.config.txid()));
            to.open(update.with("datastore-contents"), marks);
            reading.position(txids).write_children(to);
        })
    }

    /// Opens a notification that is about the subscription, and writes its id.
    pub(super) fn open(&self, name: Name, to: &mut dyn Encoder) -> Name {
        to.open(name, Metadata::default());
        to.scalar(
            name.with("id"),
            &Value::Integer(self.subscription.id.into()),
        );
        name
    }

    /// Sends an event record, if there is room for it.
    pub(super) fn record(
        &self,
        time: SystemTime,
        content: &dyn Fn(&mut dyn Encoder),
    ) -> Result<(), Full> {
        self.offer(time, content)?;
        self.subscription.status().sent += 1;
        Ok(())
    }

    fn offer(&self, time: SystemTime, content: &dyn Fn(&mut dyn Encoder)) -> Result<(), Full> {
        let (message, limit) = (self.render(time, content), self.core.limits.unread_output);
        self.outbox
            .offer(message, limit)
            .then(|| self.count())
            .ok_or(Full)
    }

    pub(super) fn event(&self, event: &Event) -> Result<(), Full> {
        let (actor, work) = (self.core.actor(self.session), self.core.limits.xpath_work);
        let Some(content) = event.for_receiver(&actor, &self.terms.filter, work) else {
            self.subscription.status().excluded += 1;
            return Ok(());
        };
        self.record(event.time, &|to| {
            write_notification(&event.parent, event.node, &content, to);
        })
    }

    /// Sends a change of the subscription's state, which is never filtered or held back.
    pub(super) fn tell(&self, notification: &'static str, reason: Option<&'static Reason>) {
        let message = self.render(SystemTime::now(), &|to| {
            let notification = self.open(name::<Sn>(notification), to);
            if let Some(reason) = reason {
                to.scalar(
                    notification.with("reason"),
                    &Value::Identity(&reason.identity),
                );
            }
        });
        self.outbox.push(message);
        self.count();
    }

    /// Sends the terms.
    pub(super) fn announce(&self, first: bool) -> Result<(), Full> {
        let (id, policy) = (Some(self.subscription.id), self.terms.policy.clone());
        let uri = self.subscription.uri().cloned();
        match first {
            true => self.offer_typed(SubscriptionStarted { id, policy }),
            false => self.offer_typed(SubscriptionModified { id, policy, uri }),
        }
    }

    fn offer_typed<N: InteriorNode>(&self, content: N) -> Result<(), Full> {
        let node = node_of::<N>(self.core.schema());
        let content = Branch::new(Box::new(content));
        self.offer(SystemTime::now(), &|to| {
            write_notification(&Path::default(), node, &content, to);
        })
    }

    fn render(&self, time: SystemTime, content: &dyn Fn(&mut dyn Encoder)) -> String {
        message::render(self.terms.encoding(), self.session.transport, time, content)
    }

    fn count(&self) {
        if self.session.transport != Transport::Restconf && !self.subscription.is_configured() {
            self.core.count(self.session, Counter::OutNotifications);
        }
    }
}
