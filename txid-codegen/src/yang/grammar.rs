//! Which substatements each statement takes, and how many (RFC 7950 section 14).

use super::Keyword::{self, *};
use crate::schema::Version;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cardinality {
    AtMostOne,
    Any,
}

impl Cardinality {
    pub fn repeats(self) -> bool {
        self == Self::Any
    }
}

/// The substatements that `parent` must have.
pub(super) fn required(parent: Keyword) -> &'static [Keyword] {
    match parent {
        Module => &[Namespace, Prefix],
        Submodule => &[BelongsTo],
        Import | BelongsTo => &[Prefix],
        Leaf | LeafList | Typedef | Annotation => &[Type],
        Deviation => &[Deviate],
        _ => &[],
    }
}

pub(crate) fn is_data_definition(keyword: Keyword) -> bool {
    matches!(
        keyword,
        Container | Leaf | LeafList | List | Choice | Anydata | Anyxml | Uses
    )
}

/// How often `child` can occur in `parent`, or `None` if it cannot. Extensions are not covered.
pub(crate) fn cardinality(
    parent: Keyword,
    child: Keyword,
    version: Version,
) -> Option<Cardinality> {
    let cardinality = in_version_1_1(parent, child)?;
    if version == Version::V1_1 {
        return Some(cardinality);
    }
    match (parent, child) {
        (_, Action | Anydata | Modifier)
        | (Container | List | Grouping | Augment, Notification)
        | (Import | Include, Description | Reference)
        | (Enum | Bit | Identity | Refine, IfFeature)
        | (Input | Output | Notification, Must)
        | (LeafList, Default)
        | (Choice, Choice) => None,
        (_, Base | Default) => Some(Cardinality::AtMostOne),
        _ => Some(cardinality),
    }
}

fn in_version_1_1(parent: Keyword, child: Keyword) -> Option<Cardinality> {
    if matches!(child, Description | Reference) {
        return is_documented(parent).then_some(Cardinality::AtMostOne);
    }
    if is_data_definition(child) {
        let allowed = holds_data_definitions(parent) || (parent == Choice && child != Uses);
        return allowed.then_some(Cardinality::Any);
    }
    match (parent, child) {
        (Module, Namespace | Prefix)
        | (Submodule, BelongsTo)
        | (Module | Submodule, YangVersion | Organization | Contact)
        | (Import, Prefix | RevisionDate)
        | (Include, RevisionDate)
        | (BelongsTo, Prefix)
        | (Extension, Argument | Status)
        | (Argument, YinElement)
        | (Identity | Feature | Grouping | Structure | AugmentStructure, Status)
        | (Typedef, Type | Units | Default | Status)
        | (Annotation, Type | Units | Status)
        | (Type, FractionDigits | Length | Path | Range | RequireInstance)
        | (Range | Length | Must, ErrorMessage | ErrorAppTag)
        | (Pattern | PosixPattern, ErrorMessage | ErrorAppTag | Modifier)
        | (Enum, Value | Status)
        | (Bit, Position | Status)
        | (Container, Config | Presence | Status | When)
        | (Leaf, Config | Default | Mandatory | Status | Type | Units | When)
        | (LeafList, Type | Units)
        | (List, Key)
        | (LeafList | List, Config | MaxElements | MinElements | OrderedBy | Status | When)
        | (Choice, Config | Default | Mandatory | Status | When)
        | (Anydata | Anyxml, Config | Mandatory | Status | When)
        | (Case | Uses | Augment, Status | When)
        | (Rpc | Action, Input | Output | Status)
        | (Notification | MountPoint, Status)
        | (MountPoint, Config)
        | (Refine, Config | Mandatory | MaxElements | MinElements | Presence)
        | (Deviate, Config | Mandatory | MaxElements | MinElements | Type | Units) => {
            Some(Cardinality::AtMostOne)
        }
        (Module | Submodule, Import | Include | Revision | Extension | Feature | Identity)
        | (Module | Submodule, Typedef | Grouping | Augment | Rpc | Notification | Deviation)
        | (Container | List | Grouping | Rpc | Action, Typedef | Grouping)
        | (Input | Output | Notification | Structure, Typedef | Grouping | Must)
        | (Container | List | Grouping | Augment, Action | Notification)
        | (Container | Leaf | LeafList | List | Anydata | Anyxml | Refine, Must | IfFeature)
        | (Choice | Case | Uses | Augment | Rpc | Action | Notification, IfFeature)
        | (Feature | Identity | Enum | Bit | Annotation, IfFeature)
        | (Identity, Base)
        | (Type, Base | Bit | Enum | Pattern | Type)
        | (LeafList | Refine, Default)
        | (List, Unique)
        | (Choice | Augment | AugmentStructure, Case)
        | (Uses, Refine | Augment)
        | (Deviation, Deviate)
        | (Deviate, Default | Must | Unique) => Some(Cardinality::Any),
        _ => None,
    }
}

fn holds_data_definitions(keyword: Keyword) -> bool {
    matches!(
        keyword,
        Module | Submodule | Container | List | Case | Grouping | Augment
    ) || matches!(keyword, Input | Output | Notification)
        || matches!(keyword, Structure | AugmentStructure | YangData)
}

fn is_documented(keyword: Keyword) -> bool {
    is_data_definition(keyword)
        || matches!(
            keyword,
            Module | Submodule | Import | Include | Revision | Extension
        )
        || matches!(
            keyword,
            Identity | Feature | Typedef | Grouping | Case | Refine | Augment
        )
        || matches!(
            keyword,
            Range | Length | Pattern | Enum | Bit | Must | When | Deviation
        )
        || matches!(keyword, Rpc | Action | Notification)
        || matches!(
            keyword,
            Structure | AugmentStructure | YangData | Annotation
        )
        || matches!(keyword, PosixPattern | MountPoint)
}

/// The part of a module that a top-level statement belongs to. The parts come in this order.
pub(super) fn section(keyword: Keyword) -> u8 {
    match keyword {
        YangVersion | Namespace | Prefix | BelongsTo => 0,
        Import | Include => 1,
        Organization | Contact | Description | Reference => 2,
        Revision => 3,
        _ => 4,
    }
}
