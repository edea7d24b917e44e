//! The parameters of a read.

use crate::codec::Origin;
use crate::schema::Path;
use crate::tree::{History, View};

/// The modes of RFC 6243.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Defaults {
    #[default]
    Explicit,
    Trim,
    ReportAll,
    ReportAllTagged,
}

impl Defaults {
    pub(crate) fn from_name(name: &str) -> Option<Self> {
        Some(match name {
            "explicit" => Self::Explicit,
            "trim" => Self::Trim,
            "report-all" => Self::ReportAll,
            "report-all-tagged" => Self::ReportAllTagged,
            _ => return None,
        })
    }

    pub(super) fn reports_all(self) -> bool {
        matches!(self, Self::ReportAll | Self::ReportAllTagged)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Content {
    #[default]
    All,
    Config,
    /// With the ancestors and keys that lead to it.
    State,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Visible {
    No,
    /// Nodes below may not be.
    Partly,
    Wholly,
}

/// What a user may read.
pub(crate) trait Visibility {
    /// Asked only about a node whose parent is `Partly` visible, and never about a key.
    fn at(&self, path: &Path) -> Visible;
}

/// Keeps the configuration whose origin is among these, or with `negated` is not.
#[derive(Clone, Debug, Default)]
pub(crate) struct OriginFilter {
    pub origins: Vec<Origin>,
    pub negated: bool,
}

/// For reading the operational datastore.
#[derive(Clone, Copy)]
pub(crate) struct Origins<'a> {
    /// The root of the intended configuration.
    pub intended: View<'a>,
    pub annotate: bool,
    pub filter: Option<&'a OriginFilter>,
}

/// How to read. The default gives all that is stored, with no txids.
#[derive(Clone, Copy, Default)]
pub(crate) struct Read<'a> {
    /// Without it, c-txids are ignored.
    pub history: Option<&'a History>,
    pub defaults: Defaults,
    /// A value that equals its default is tagged even if it was set (RFC 8526 section 3.1.1.2).
    pub operational: bool,
    pub content: Content,
    /// How many levels to give of each selected node, counting that node.
    pub depth: Option<u32>,
    pub visibility: Option<&'a dyn Visibility>,
    pub origins: Option<Origins<'a>>,
}
