//! The running configuration as firmware sees it: its own structs.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::Arc;

use super::transaction::Proposal;
use super::{Actor, Options, Store, Stores};
use crate::schema::Schema;
use crate::tree::Branch;
use crate::{Error, ErrorTag, InteriorNode, Txid};

/// The running configuration, whose root is the struct `R`. Clones are handles on the same one.
///
/// ```
/// use txid_runtime::{Container, Datastore, List, Module};
///
/// #[derive(Module)]
/// #[yang(namespace = "urn:example:switch")]
/// struct Switch;
///
/// #[derive(Clone, Default, Container)]
/// #[yang(module = Switch)]
/// struct Root {
///     port: List<Port>,
/// }
///
/// #[derive(Clone, Container)]
/// struct Port {
///     #[yang(key)]
///     name: String,
///     #[yang(range = "68..9216")]
///     mtu: Option<u16>,
/// }
///
/// let datastore = Datastore::<Root>::new()?;
/// let txid = datastore.edit(|root| {
///     root.port.get_or_insert("eth0").mtu = Some(9000);
///     Ok(())
/// })?;
/// assert_eq!(datastore.snapshot().port.txid("eth0"), Some(txid));
/// # Ok::<(), txid_runtime::Error>(())
/// ```
pub struct Datastore<R> {
    pub(crate) stores: Arc<Stores>,
    root: PhantomData<fn() -> R>,
}

/// The configuration at one moment. It dereferences to `R`, and later edits do not change it.
pub struct Snapshot<R> {
    pub(crate) root: Branch,
    typed: PhantomData<fn() -> R>,
}

impl<R: InteriorNode + Default> Datastore<R> {
    /// An empty datastore in memory, with no server. A [`Device`](crate::Device) has its own.
    ///
    /// # Errors
    ///
    /// If a hand-written model has a flaw that the derives cannot see.
    pub fn new() -> Result<Self, Error> {
        Stores::boot(Schema::of(&[R::table()])?, Options::default(), &mut || {
            Ok(())
        })
        .map(Self::of)
    }

    /// `R` has to be the first part of the schema.
    pub(crate) fn of(stores: Arc<Stores>) -> Self {
        let root = PhantomData;
        Self { stores, root }
    }

    /// The configuration now. It costs a pointer copy, and does not wait for an edit in progress.
    pub fn snapshot(&self) -> Snapshot<R> {
        Snapshot::of(self.stores.state().running.root.clone())
    }

    /// Changes the configuration in one transaction, and gives the root's txid afterwards.
    ///
    /// Exactly the versioned nodes whose data ends up different get a new txid. The edit takes the
    /// same path as a client's: restrictions, constraints, locks, handlers and storage all apply.
    /// Other edits wait while `change` runs.
    ///
    /// # Errors
    ///
    /// That of `change`, or why the result was refused. Either way nothing has changed.
    pub fn edit(&self, change: impl FnOnce(&mut R) -> Result<(), Error>) -> Result<Txid, Error> {
        self.edit_as(&Actor::firmware(), change)
    }

    pub(crate) fn edit_as(
        &self,
        actor: &Actor,
        change: impl FnOnce(&mut R) -> Result<(), Error>,
    ) -> Result<Txid, Error> {
        self.stores.transact(actor, |transaction| {
            transaction.check_lock(Store::Running)?;
            let mut root = transaction.state.running.root.clone();
            change(root.parts_mut()[0].typed_mut())?;
            let mut shadowed = self.stores.schema().shadowed().iter();
            if let Some((name, _)) = shadowed.find(|(_, route)| root.get_at(route).is_some()) {
                let message = format!("the server has its own `{name}`, so this field is not used");
                return Err(Error::new(ErrorTag::InvalidValue, message));
            }
            let proposal = Proposal {
                from_rust: true,
                ..root.into()
            };
            transaction.write(Store::Running, proposal)?;
            Ok(transaction.state.running.root.txid())
        })
    }

    /// Copies the running configuration to the startup datastore.
    ///
    /// # Errors
    ///
    /// If the device has no startup datastore, or it is locked or cannot be stored.
    pub fn save(&self) -> Result<(), Error> {
        let running = super::Source::Store(Store::Running);
        self.stores
            .copy(&Actor::firmware(), running, Store::Startup)
    }
}

impl<R> Snapshot<R> {
    pub(crate) fn of(root: Branch) -> Self {
        let typed = PhantomData;
        Self { root, typed }
    }

    /// The txid of the root: the last transaction that changed anything.
    pub fn txid(&self) -> Txid {
        self.root.txid()
    }
}

impl<R: InteriorNode> Deref for Snapshot<R> {
    type Target = R;

    fn deref(&self) -> &R {
        self.root.parts()[0].typed()
    }
}

impl<R> Clone for Datastore<R> {
    fn clone(&self) -> Self {
        let (stores, root) = (self.stores.clone(), PhantomData);
        Self { stores, root }
    }
}

impl<R> Clone for Snapshot<R> {
    fn clone(&self) -> Self {
        Self::of(self.root.clone())
    }
}

impl<R> fmt::Debug for Datastore<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Datastore").finish_non_exhaustive()
    }
}

impl<R: InteriorNode + fmt::Debug> fmt::Debug for Snapshot<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
