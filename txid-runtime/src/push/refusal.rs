//! The error identities of RFC 8639 and 8641, and how an rpc reports them (RFC 8640 section 7).

use super::model::{Sn, Yp, name};
use crate::codec::Name;
use crate::error::Info;
use crate::schema::table::{Identity, ModuleTable};
use crate::value::Element;
use crate::{Error, ErrorTag, Module};

/// Why a subscription is refused, suspended or terminated.
pub(super) struct Reason {
    pub identity: Identity,
    tag: ErrorTag,
}

macro_rules! reasons {
    ($($reason:ident: $module:ident, $name:literal, $tag:ident;)*) => {$(
        pub(super) static $reason: Reason = Reason {
            identity: Identity { module: $module::TABLE, name: $name, bases: &[], index: 0 },
            tag: ErrorTag::$tag,
        };
    )*};
}

reasons! {
    ENCODING_UNSUPPORTED: Sn, "encoding-unsupported", InvalidValue;
    FILTER_UNAVAILABLE: Sn, "filter-unavailable", InvalidValue;
    FILTER_UNSUPPORTED: Sn, "filter-unsupported", InvalidValue;
    INSUFFICIENT_RESOURCES: Sn, "insufficient-resources", ResourceDenied;
    NO_SUCH_SUBSCRIPTION: Sn, "no-such-subscription", InvalidValue;
    REPLAY_UNSUPPORTED: Sn, "replay-unsupported", OperationNotSupported;
    STREAM_UNAVAILABLE: Sn, "stream-unavailable", InvalidValue;
    UNSUPPORTABLE_VOLUME: Sn, "unsupportable-volume", ResourceDenied;
    DATASTORE_NOT_SUBSCRIBABLE: Yp, "datastore-not-subscribable", InvalidValue;
    NO_SUCH_SUBSCRIPTION_RESYNC: Yp, "no-such-subscription-resync", InvalidValue;
    ON_CHANGE_UNSUPPORTED: Yp, "on-change-unsupported", OperationNotSupported;
    ON_CHANGE_SYNC_UNSUPPORTED: Yp, "on-change-sync-unsupported", OperationNotSupported;
    PERIOD_UNSUPPORTED: Yp, "period-unsupported", InvalidValue;
}

/// The structure in `error-info`, with the reasons that its `reason` leaf can hold.
pub(super) struct Structure(Name, &'static [&'static Reason]);

static ESTABLISH: &[&Reason] = &[
    &ENCODING_UNSUPPORTED,
    &FILTER_UNSUPPORTED,
    &INSUFFICIENT_RESOURCES,
    &REPLAY_UNSUPPORTED,
    &DATASTORE_NOT_SUBSCRIBABLE,
    &ON_CHANGE_UNSUPPORTED,
    &PERIOD_UNSUPPORTED,
];
static MODIFY: &[&Reason] = &[
    &FILTER_UNSUPPORTED,
    &NO_SUCH_SUBSCRIPTION,
    &PERIOD_UNSUPPORTED,
];

pub(super) static ESTABLISH_STREAM: Structure = Structure(
    name::<Sn>("establish-subscription-stream-error-info"),
    ESTABLISH,
);
pub(super) static ESTABLISH_DATASTORE: Structure = Structure(
    name::<Yp>("establish-subscription-datastore-error-info"),
    ESTABLISH,
);
pub(super) static MODIFY_STREAM: Structure =
    Structure(name::<Sn>("modify-subscription-stream-error-info"), MODIFY);
pub(super) static MODIFY_DATASTORE: Structure = Structure(
    name::<Yp>("modify-subscription-datastore-error-info"),
    MODIFY,
);
pub(super) static DELETE: Structure = Structure(
    name::<Sn>("delete-subscription-error-info"),
    &[&NO_SUCH_SUBSCRIPTION],
);
pub(super) static RESYNC: Structure = Structure(
    name::<Yp>("resync-subscription-error"),
    &[&NO_SUCH_SUBSCRIPTION_RESYNC],
);

/// An error, with the identity that names it if there is one.
pub(super) struct Refusal {
    error: Error,
    reason: Option<&'static Reason>,
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        let reason = None;
        Self { error, reason }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        refusal.error
    }
}

impl Reason {
    pub(super) fn because(&'static self, message: impl Into<String>) -> Refusal {
        Refusal {
            error: Error::new(self.tag, message).with_app_tag(self.qualified()),
            reason: Some(self),
        }
    }

    fn qualified(&self) -> String {
        format!("{}:{}", self.identity.module.name, self.identity.name)
    }

    fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Refusal {
    /// The error of an rpc that has this structure for its details.
    pub(super) fn within(self, Structure(name, reasons): &Structure) -> Error {
        let known = |reason: &&Reason| reasons.iter().any(|known| known.is(reason));
        let Some(reason) = self.reason.filter(known) else {
            return self.error;
        };
        let leaf = |local, text: &str| Element::new(name.namespace, local).with_text(text);
        let mut identity = leaf("reason", &reason.qualified());
        let ModuleTable {
            name: prefix,
            namespace,
            ..
        } = *reason.identity.module;
        identity.prefixes.push((prefix.into(), namespace.into()));
        let mut info = Element::new(name.namespace, name.local).with(identity);
        if reason.is(&FILTER_UNSUPPORTED) {
            info = info.with(leaf("filter-failure-hint", self.error.message()));
        } else if reason.is(&PERIOD_UNSUPPORTED) {
            let mut hint = leaf("period-hint", "1");
            // A number, where JSON would otherwise have a string.
            hint.json = Some("1".into());
            info = info.with(hint);
        }
        self.error.with_info(Info::Element(info))
    }

    /// What `subscription-terminated` says of terms that have become unusable.
    pub(super) fn termination(&self) -> &'static Reason {
        match self.reason {
            Some(r) if r.is(&FILTER_UNSUPPORTED) || r.is(&FILTER_UNAVAILABLE) => {
                &FILTER_UNAVAILABLE
            }
            Some(r) if r.is(&DATASTORE_NOT_SUBSCRIBABLE) || r.is(&ON_CHANGE_UNSUPPORTED) => {
                &DATASTORE_NOT_SUBSCRIBABLE
            }
            Some(r) if r.is(&STREAM_UNAVAILABLE) => r,
            _ => &NO_SUCH_SUBSCRIPTION,
        }
    }
}
