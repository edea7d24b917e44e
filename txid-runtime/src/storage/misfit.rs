//! Stored data that the model no longer allows, and its way through the migration hook.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::convert::Infallible;
use std::fmt::{self, Write};

use super::record::name_of;
use super::restore::Restored;
use crate::schema::{Kind, Node, Path};
use crate::tree::{Branch, Change, Reconcile, View};
use crate::validate::Validator;
use crate::{Error, ErrorTag, Txid};

/// How many schema nodes a refusal names.
const LISTED: usize = 100;

/// A stored node that does not fit the model of this firmware.
///
/// It is a leaf, a leaf-list entry, an anydata node, a list entry or a presence container; or the
/// node at which a constraint fails. Names and values are as RFC 7951 writes them.
#[derive(Clone)]
pub struct Misfit {
    pub(super) segments: Vec<Segment>,
    pub(super) value: Option<String>,
    pub(super) reason: Cow<'static, str>,
}

/// A step of a path, by names that the schema need not have.
#[derive(Clone)]
pub(super) struct Segment {
    name: String,
    pub keys: Vec<(String, String)>,
}

impl Segment {
    pub(super) fn named(name: &str) -> Self {
        let (name, keys) = (name.to_owned(), Vec::new());
        Self { name, keys }
    }
}

impl Misfit {
    /// The path without keys: `/lab:ports/port/speed`.
    pub fn schema_path(&self) -> String {
        self.render(false)
    }

    /// The path with keys: `/lab:ports/port[name='eth0']/speed`.
    pub fn path(&self) -> String {
        self.render(true)
    }

    /// The value of a key of the list entries on the way to the node. `list` and `key` are names
    /// as they stand in the path.
    pub fn key(&self, list: &str, key: &str) -> Option<&str> {
        let lists = self.segments.iter().filter(|segment| segment.name == list);
        let mut keys = lists.flat_map(|segment| &segment.keys);
        keys.rfind(|(name, _)| name == key)
            .map(|(_, value)| value.as_str())
    }

    /// The stored value of a leaf or leaf-list entry, or the content of an anydata node as XML. It is `None` for
    /// a node that is still in the configuration, and only breaks a constraint there.
    pub fn value(&self) -> Option<&str> {
        self.value.as_deref()
    }

    /// Why the node does not fit, for people to read.
    pub fn reason(&self) -> &str {
        &self.reason
    }

    fn render(&self, with_keys: bool) -> String {
        let mut path = String::new();
        for segment in &self.segments {
            path.extend(["/", &segment.name]);
            for (name, value) in segment.keys.iter().filter(|_| with_keys) {
                let quote = if value.contains('\'') { "\"" } else { "'" };
                path.extend(["[", name, "=", quote, value, quote, "]"]);
            }
        }
        if path.is_empty() { "/".into() } else { path }
    }

    fn at(path: &Path, reason: Cow<'static, str>) -> Self {
        let segments = path.0.iter().map(|step| {
            let keys = step.key_values().map(|(leaf, value)| {
                let name = match leaf.kind {
                    Kind::LeafList => ".".into(),
                    _ => name_of(leaf),
                };
                (name.into_owned(), value.text().into_owned())
            });
            let (name, keys) = (name_of(step.node).into_owned(), keys.collect());
            Segment { name, keys }
        });
        Self {
            segments: segments.collect(),
            value: None,
            reason,
        }
    }
}

/// The path and the reason. The value is left out, since it may be a secret.
impl fmt::Display for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = self.path().replace(char::is_control, " ");
        write!(f, "{path}: {}", self.reason)
    }
}

impl fmt::Debug for Misfit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Misfit({self})")
    }
}

/// The firmware's hook, on the untyped root.
pub(crate) type Migration = Box<dyn FnOnce(&mut Branch, &[Misfit]) -> Result<(), Error> + Send>;

/// Makes a configuration of this schema from one that another stored.
pub(crate) fn migrate(
    node: Node,
    validator: &Validator,
    restored: Restored,
    hook: Option<Migration>,
) -> Result<Branch, Error> {
    let Restored {
        mut root,
        mut misfits,
    } = restored;
    misfits.extend(broken_constraints(node, validator, &root)?);
    if misfits.is_empty() {
        return Ok(root);
    }
    let Some(hook) = hook else {
        return Err(refusal(&misfits));
    };
    let check_values = Reconcile {
        txid: Txid::PENDING,
        check: true,
        settled: false,
    };
    let migration = || {
        let before = root.clone();
        hook(&mut root, &misfits)?;
        check_values.run(node, Some(&before), &mut root)?;
        // What the hook was told is under a false `when` goes; what it wrote there is refused.
        let settled = validator.settle(&before, &Default::default(), &mut root, &|_| false)?;
        if View::new(node, &root).is_empty() {
            return Ok(());
        }
        validator.validate(settled, &root).map(drop)
    };
    migration().map_err(|error: Error| error.in_context("the migration failed"))?;
    tracing::warn!(misfits = misfits.len(), "migrated the stored configuration");
    Ok(root)
}

/// The nodes under a false `when`, and the first other constraint that fails.
fn broken_constraints(
    node: Node,
    validator: &Validator,
    root: &Branch,
) -> Result<Vec<Misfit>, Error> {
    let (mut misfits, mut left) = (Vec::new(), root.clone());
    let settled = validator.settle_all(&mut left)?;
    let (old, new) = (View::new(node, root), View::new(node, &left));
    let Ok(()) = Reconcile::diff(node, root, &left).walk::<Infallible>(old, new, &mut |visit| {
        if visit.diff.change == Change::Deleted {
            let reason = "a `when` at or above the node is false";
            misfits.push(Misfit::at(visit.path, reason.into()));
        }
        Ok(true)
    });
    // As at the first boot, an empty configuration may lack what is mandatory.
    if !old.is_empty()
        && let Err(error) = validator.validate(settled, &left)
    {
        let path = error.0.path.unwrap_or_default();
        misfits.push(Misfit::at(&path, error.0.message.into()));
    }
    Ok(misfits)
}

fn refusal(misfits: &[Misfit]) -> Error {
    let mut by_node = BTreeMap::new();
    for misfit in misfits {
        by_node.entry(misfit.schema_path()).or_insert((misfit, 0)).1 += 1;
    }
    let mut message = String::from(
        "the stored configuration does not fit this firmware's model, and there is no migration \
         hook; the store is untouched:",
    );
    for (first, count) in by_node.values().take(LISTED) {
        let _ = write!(message, "\n  {first}");
        if *count > 1 {
            let _ = write!(message, " (and {} more of this node)", count - 1);
        }
    }
    if by_node.len() > LISTED {
        let _ = write!(message, "\n  and {} other nodes", by_node.len() - LISTED);
    }
    Error::new(ErrorTag::OperationFailed, message)
}
