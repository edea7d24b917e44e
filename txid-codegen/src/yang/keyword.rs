//! The keywords of YANG, and those of the extensions that have a meaning here.

macro_rules! keywords {
    (
        yang { $($keyword:ident = $text:literal,)* }
        extensions { $($extension:ident = $module:literal : $name:literal,)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Keyword {
            $($keyword,)*
            $($extension,)*
            /// Any other extension.
            Unknown,
        }

        impl Keyword {
            /// The keywords of YANG itself.
            pub const TEXTS: &[&str] = &[$($text,)*];

            pub fn from_text(text: &str) -> Option<Self> {
                // Bytes, because that match is a decision tree even when it is not optimized.
                #[allow(non_upper_case_globals)]
                mod bytes {
                    $(pub const $keyword: &[u8] = $text.as_bytes();)*
                }
                match text.as_bytes() {
                    $(bytes::$keyword => Some(Self::$keyword),)*
                    _ => None,
                }
            }

            pub fn from_extension(module: &str, name: &str) -> Self {
                match (module, name) {
                    $(($module, $name) => Self::$extension,)*
                    _ => Self::Unknown,
                }
            }

            pub fn is_extension(self) -> bool {
                matches!(self, $(Self::$extension)|* | Self::Unknown)
            }

            pub fn text(self) -> &'static str {
                match self {
                    $(Self::$keyword => $text,)*
                    $(Self::$extension => $name,)*
                    Self::Unknown => "extension",
                }
            }
        }
    };
}

keywords! {
    yang {
        Action = "action",
        Anydata = "anydata",
        Anyxml = "anyxml",
        Argument = "argument",
        Augment = "augment",
        Base = "base",
        BelongsTo = "belongs-to",
        Bit = "bit",
        Case = "case",
        Choice = "choice",
        Config = "config",
        Contact = "contact",
        Container = "container",
        Default = "default",
        Description = "description",
        Deviate = "deviate",
        Deviation = "deviation",
        Enum = "enum",
        ErrorAppTag = "error-app-tag",
        ErrorMessage = "error-message",
        Extension = "extension",
        Feature = "feature",
        FractionDigits = "fraction-digits",
        Grouping = "grouping",
        Identity = "identity",
        IfFeature = "if-feature",
        Import = "import",
        Include = "include",
        Input = "input",
        Key = "key",
        Leaf = "leaf",
        LeafList = "leaf-list",
        Length = "length",
        List = "list",
        Mandatory = "mandatory",
        MaxElements = "max-elements",
        MinElements = "min-elements",
        Modifier = "modifier",
        Module = "module",
        Must = "must",
        Namespace = "namespace",
        Notification = "notification",
        OrderedBy = "ordered-by",
        Organization = "organization",
        Output = "output",
        Path = "path",
        Pattern = "pattern",
        Position = "position",
        Prefix = "prefix",
        Presence = "presence",
        Range = "range",
        Reference = "reference",
        Refine = "refine",
        RequireInstance = "require-instance",
        Revision = "revision",
        RevisionDate = "revision-date",
        Rpc = "rpc",
        Status = "status",
        Submodule = "submodule",
        Type = "type",
        Typedef = "typedef",
        Unique = "unique",
        Units = "units",
        Uses = "uses",
        Value = "value",
        When = "when",
        YangVersion = "yang-version",
        YinElement = "yin-element",
    }
    extensions {
        Structure = "ietf-yang-structure-ext":"structure",
        AugmentStructure = "ietf-yang-structure-ext":"augment-structure",
        YangData = "ietf-restconf":"yang-data",
        Annotation = "ietf-yang-metadata":"annotation",
        MountPoint = "ietf-yang-schema-mount":"mount-point",
        VersionedNode = "ietf-netconf-txid":"versioned-node",
        DefaultDenyWrite = "ietf-netconf-acm":"default-deny-write",
        DefaultDenyAll = "ietf-netconf-acm":"default-deny-all",
        PosixPattern = "openconfig-extensions":"posix-pattern",
        RegexpPosix = "openconfig-extensions":"regexp-posix",
    }
}
