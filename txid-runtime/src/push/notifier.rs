//! The firmware's own notifications.

use std::any::{TypeId, type_name};
use std::fmt;
use std::sync::Arc;

use super::Publisher;
use super::event::Event;
use crate::schema::{Key, Kind, Node, Path, Step};
use crate::server::Core;
use crate::tree::Branch;
use crate::tree::field::KeyValues;
use crate::value::Value;
use crate::{Error, ErrorTag, InteriorNode, IntoKey, ListEntry};

/// Sends notifications to a device's subscribers, from any thread and from within any handler.
///
/// It never waits for a subscriber, and does not keep the device running.
#[derive(Clone)]
pub struct Notifier(pub(crate) Arc<Publisher>);

/// The list entries that a notification is nested in, outermost first.
///
/// ```
/// # use txid_runtime::{Container, push::Within};
/// # #[derive(Clone, Container)] struct Port { #[yang(key)] name: String }
/// # #[derive(Clone, Container)] struct Unit { #[yang(key)] number: u16 }
/// let unit = Within::entry::<Port>("eth0").and::<Unit>(3);
/// ```
#[derive(Clone, Debug)]
pub struct Within(Vec<(TypeId, Vec<Value<'static>>)>);

impl Within {
    /// The entry with this key, of the list whose entries are `E`.
    pub fn entry<E: ListEntry>(key: impl IntoKey<E::Key>) -> Self {
        Self(Vec::new()).and::<E>(key)
    }

    /// Goes on to an entry of a list further down.
    #[must_use]
    pub fn and<E: ListEntry>(mut self, key: impl IntoKey<E::Key>) -> Self {
        let key = key.into_key();
        let values = key.values().into_iter().map(Value::into_owned).collect();
        self.0.push((TypeId::of::<E>(), values));
        self
    }

    /// The way to the parent of `notification`, if the lists above it are exactly these.
    fn path_to(&self, notification: Node) -> Option<Result<Path, Error>> {
        let (mut entries, mut steps) = (self.0.iter().rev(), Vec::new());
        let mut checked = Ok(());
        let above = std::iter::successors(notification.parent(), |node| node.parent());
        for node in above.filter(|node| node.kind != Kind::Root) {
            if node.kind != Kind::List {
                steps.insert(0, node.into());
                continue;
            }
            let (_, values) = entries.next().filter(|e| node.type_id == Some(e.0))?;
            for (leaf, value) in node.keys().zip(values) {
                checked = checked.and(leaf.check(value));
            }
            steps.insert(0, Step::entry(node, Key::of(values)));
        }
        let path = Path(steps);
        entries.next().is_none().then(|| match checked {
            Ok(()) => Ok(path),
            Err(invalid) => Err(Error::from(invalid).at(path)),
        })
    }
}

impl Notifier {
    /// Sends a notification that is not within a list. Unless the device is running, nobody gets it.
    ///
    /// # Errors
    ///
    /// If `N` is no such notification of the device, or its content breaks the model's rules.
    pub fn send<N: InteriorNode>(&self, notification: N) -> Result<(), Error> {
        self.send_in(&Within(Vec::new()), notification)
    }

    /// Sends a notification from within list entries, which need not be configured.
    ///
    /// # Errors
    ///
    /// As [`send`](Self::send), and if `within` does not name exactly the lists above `N`.
    pub fn send_in<N: InteriorNode>(&self, within: &Within, notification: N) -> Result<(), Error> {
        let content = Branch::new(Box::new(notification));
        self.0.core().map_or(Ok(()), |core| {
            send(&core, within, TypeId::of::<N>(), type_name::<N>(), content)
        })
    }
}

fn send(
    core: &Core,
    within: &Within,
    type_id: TypeId,
    type_name: &str,
    mut content: Branch,
) -> Result<(), Error> {
    let refused = |why| Error::new(ErrorTag::OperationFailed, format!("{type_name} {why}"));
    let nodes = core.schema().nodes_of(type_id);
    let nodes: Vec<_> = nodes.filter(|n| n.kind == Kind::Notification).collect();
    let mut places = nodes.iter().filter_map(|&n| Some((n, within.path_to(n)?)));
    let (node, parent) = match (places.next(), places.next(), nodes.first()) {
        (Some((node, parent)), None, _) => (node, parent?),
        (Some(_), Some(_), _) => return Err(refused("stands for several notifications".into())),
        (None, _, Some(node)) => {
            return Err(refused(format!(
                "is at {node}, and needs one entry of each list on the way there"
            )));
        }
        (None, _, None) => return Err(refused("is no notification of this device".to_owned())),
    };
    let validator = core.stores.validator();
    // State providers are not asked: the caller may be one, or hold a lock that they need.
    if validator.reads_state(node, &core.extended) {
        validator.check_types(&parent, node, &content)?;
    } else {
        let root = core.stores.state().running.root.clone();
        validator.validate_operation(&root, &parent, node, &mut content)?;
    }
    core.push.publish(|| Event::new(parent, node, content));
    Ok(())
}

impl fmt::Debug for Notifier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Notifier").finish_non_exhaustive()
    }
}
