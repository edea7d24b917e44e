//! A device's notifications, subscriptions and datastore compare.

#[cfg(feature = "push")]
use std::sync::Arc;

use crate::Error;
use crate::server::Builder;
#[cfg(feature = "push")]
use crate::{Device, InteriorNode, Server, push};

#[derive(Default)]
pub(super) struct Options {
    #[cfg(feature = "push")]
    transport: Option<Arc<dyn push::Transport>>,
}

impl Options {
    pub(super) fn install(self, _builder: &mut Builder) -> Result<(), Error> {
        #[cfg(feature = "push")]
        push::install(_builder, self.transport);
        Ok(())
    }
}

#[cfg(feature = "push")]
impl<R: InteriorNode + Default> Device<R> {
    /// The way to send notifications once the device has started, for its handlers to keep.
    pub fn notifier(&self) -> push::Notifier {
        push::Notifier(self.setup.builder.push.clone())
    }

    /// Delivers configured subscriptions through `transport`. Without one they are stored, and
    /// their receivers stay disconnected.
    pub fn push_transport(mut self, transport: impl push::Transport) -> Self {
        self.setup.notifications.transport = Some(Arc::new(transport));
        self
    }
}

#[cfg(feature = "push")]
impl<R: InteriorNode + Default> Server<R> {
    /// The way to send notifications.
    pub fn notifier(&self) -> push::Notifier {
        push::Notifier(self.running.core.push.clone())
    }
}
