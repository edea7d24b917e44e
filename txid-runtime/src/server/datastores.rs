//! The identities of ietf-datastores (RFC 8342).

use super::DatastoreName;
use crate::datastore::Store;
use crate::{Identityref, Module};

#[derive(Module)]
#[yang(name = "ietf-datastores", prefix = "ds", revision = "2018-02-14")]
#[yang(namespace = "urn:ietf:params:xml:ns:yang:ietf-datastores")]
#[yang(source = crate::schema::table::NO_TEXT)]
pub(crate) struct IetfDatastores;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Identityref)]
#[yang(module = IetfDatastores, base = "ietf-datastores:datastore")]
pub(crate) enum DatastoreRef {
    #[yang(base = "ietf-datastores:conventional")]
    Running,
    #[yang(base = "ietf-datastores:conventional")]
    Candidate,
    #[yang(base = "ietf-datastores:conventional")]
    Startup,
    #[yang(base = "ietf-datastores:conventional")]
    Intended,
    Operational,
}

impl From<DatastoreRef> for DatastoreName {
    fn from(identity: DatastoreRef) -> Self {
        match identity {
            DatastoreRef::Running => Self::Store(Store::Running),
            DatastoreRef::Candidate => Self::Store(Store::Candidate),
            DatastoreRef::Startup => Self::Store(Store::Startup),
            DatastoreRef::Intended => Self::Intended,
            DatastoreRef::Operational => Self::Operational,
        }
    }
}
