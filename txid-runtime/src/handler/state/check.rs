//! Checks what a provider has given.

use crate::Error;
use crate::handler::failed;
use crate::schema::table::Order;
use crate::schema::{Key, Kind, Node, Step};
use crate::tree::{DataRef, Entries, View};

/// Whether configuration may differ from the old: it may only in an entry that the system adds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Config {
    Fixed,
    Free,
}

/// Checks the values and keys of `new` where it is not `old`. An error's path starts below them.
pub(super) fn differences(old: View<'_>, new: View<'_>, config: Config) -> Result<(), Error> {
    for child in new.node.children() {
        let (before, after) = (old.get(child), new.get(child));
        match (&before, &after) {
            (None, None) => {}
            (Some(before), Some(after)) if before.is_same(after) => {}
            _ if child.has_entries() => {
                let none = Entries::new(child.order);
                let [old, new] = [old, new].map(|view| view.entries(child).unwrap_or(&none));
                entries(child, old, new, config)?;
            }
            _ => instance(child, before, after, config).map_err(|error| error.below(child))?,
        }
    }
    Ok(())
}

fn entries(list: Node, old: &Entries, new: &Entries, config: Config) -> Result<(), Error> {
    for key in old.differences(new) {
        let [before, after] = [old, new].map(|all| all.get(&key).map(|data| data.as_ref()));
        let entry = after.as_ref().and_then(DataRef::branch);
        let is_moved = || old.position(&key) != new.position(&key);
        let result = if list.order != Order::Sequence && entry.is_some_and(|e| e.key(list) != key) {
            Err(invalid("a key cannot change"))
        } else if list.config && config == Config::Fixed && is_moved() {
            Err(changed_config())
        } else {
            instance(list, before, after, config)
        };
        result.map_err(|error| error.below(Step::entry(list, Key::clone(&key))))?;
    }
    Ok(())
}

fn instance(
    node: Node,
    old: Option<DataRef<'_>>,
    new: Option<DataRef<'_>>,
    config: Config,
) -> Result<(), Error> {
    let stays =
        node.kind == Kind::Container || node.table.is_some() && old.is_some() && new.is_some();
    if node.config && config == Config::Fixed && !stays || node.is_key() && old.is_some() {
        return Err(changed_config());
    }
    match &new {
        Some(DataRef::Leaf(value)) => node.check(value).map_err(|why| invalid(&why.message)),
        _ => {
            let [old, new] = [&old, &new].map(|data| View {
                node,
                branch: data.as_ref().and_then(DataRef::branch),
            });
            differences(old, new, config)
        }
    }
}

fn changed_config() -> Error {
    invalid("a provider cannot change configuration or a key")
}

fn invalid(why: &str) -> Error {
    failed(format!("the device's state data is invalid: {why}"))
}
