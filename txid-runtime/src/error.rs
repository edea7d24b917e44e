//! The one error type, which is what an `<rpc-error>` holds.

use std::fmt;

use crate::schema::{Invalid, Path, Step};
use crate::value::Element;

/// The namespace of NETCONF itself, and of the standard `error-info` elements.
pub(crate) const NETCONF: &str = "urn:ietf:params:xml:ns:netconf:base:1.0";

/// The namespace of the attributes and `error-info` elements that YANG defines.
pub(crate) const YANG: &str = "urn:ietf:params:xml:ns:yang:1";

macro_rules! error_tags {
    ($($variant:ident = $name:literal,)*) => {
        /// The `error-tag` of RFC 6241 appendix A.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ErrorTag {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl ErrorTag {
            /// The name on the wire.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The tag with this name on the wire.
            pub fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

error_tags! {
    InUse = "in-use",
    InvalidValue = "invalid-value",
    TooBig = "too-big",
    MissingAttribute = "missing-attribute",
    BadAttribute = "bad-attribute",
    UnknownAttribute = "unknown-attribute",
    MissingElement = "missing-element",
    BadElement = "bad-element",
    UnknownElement = "unknown-element",
    UnknownNamespace = "unknown-namespace",
    AccessDenied = "access-denied",
    LockDenied = "lock-denied",
    ResourceDenied = "resource-denied",
    RollbackFailed = "rollback-failed",
    DataExists = "data-exists",
    DataMissing = "data-missing",
    OperationNotSupported = "operation-not-supported",
    OperationFailed = "operation-failed",
    MalformedMessage = "malformed-message",
}

/// The `error-type`: the layer at which the error occurred.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Layer {
    Rpc,
    Protocol,
    Application,
}

impl Layer {
    pub(crate) fn as_str(self) -> &'static str {
        match self {
            Self::Rpc => "rpc",
            Self::Protocol => "protocol",
            Self::Application => "application",
        }
    }
}

/// Why a request or an edit was refused. A client receives it as an `<rpc-error>`.
#[derive(Clone)]
pub struct Error(pub(crate) Box<Details>);

#[derive(Clone)]
pub(crate) struct Details {
    pub layer: Layer,
    pub tag: ErrorTag,
    pub app_tag: Option<String>,
    pub message: String,
    pub path: Option<Path>,
    /// In place of a path, the namespace and name of the rpc that the error is about.
    pub operation: Option<(String, String)>,
    pub info: Vec<Info>,
}

/// One child of `error-info`.
#[derive(Clone, Debug)]
pub(crate) enum Info {
    Element(Element),
    /// RFC 7950 section 15.1.
    NonUnique(Path),
    /// `txid-value-mismatch-error-info`, with the server's value for each mechanism that was used.
    Mismatch {
        path: Path,
        etag: Option<String>,
        last_modified: Option<String>,
    },
}

impl Error {
    /// An error of the type `application`.
    pub fn new(tag: ErrorTag, message: impl Into<String>) -> Self {
        Self(Box::new(Details {
            layer: Layer::Application,
            tag,
            app_tag: None,
            message: message.into(),
            path: None,
            operation: None,
            info: Vec::new(),
        }))
    }

    /// Sets the `error-app-tag`.
    #[must_use]
    pub fn with_app_tag(mut self, app_tag: impl Into<String>) -> Self {
        self.0.app_tag = Some(app_tag.into());
        self
    }

    /// The `error-tag`.
    pub fn tag(&self) -> ErrorTag {
        self.0.tag
    }

    /// The `error-app-tag`.
    pub fn app_tag(&self) -> Option<&str> {
        self.0.app_tag.as_deref()
    }

    /// The `error-message`.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The node that the error is about, as an instance-identifier in the form of RFC 7951.
    pub fn path(&self) -> Option<String> {
        self.0.path.as_ref().map(Path::to_string)
    }

    /// Whether an edit was refused because a txid that guarded it is out of date.
    pub fn is_txid_mismatch(&self) -> bool {
        let mut info = self.0.info.iter();
        info.any(|info| matches!(info, Info::Mismatch { .. }))
    }

    pub(crate) fn protocol(tag: ErrorTag, message: impl Into<String>) -> Self {
        Self::new(tag, message).in_layer(Layer::Protocol)
    }

    pub(crate) fn in_layer(mut self, layer: Layer) -> Self {
        self.0.layer = layer;
        self
    }

    pub(crate) fn at(mut self, path: Path) -> Self {
        self.0.path = Some(path);
        self
    }

    pub(crate) fn at_operation(mut self, namespace: &str, name: &str) -> Self {
        self.0.operation = Some((namespace.to_owned(), name.to_owned()));
        self
    }

    /// Puts a step before the path, as the error passes up through a recursion.
    pub(crate) fn below(mut self, step: impl Into<Step>) -> Self {
        let path = self.0.path.get_or_insert_default();
        path.0.insert(0, step.into());
        self
    }

    pub(crate) fn with_info(mut self, info: Info) -> Self {
        self.0.info.push(info);
        self
    }

    /// Adds one of NETCONF's own `error-info` leaves, such as `bad-element`.
    pub(crate) fn with_detail(self, name: &str, text: impl Into<String>) -> Self {
        self.with_info(Info::Element(Element::new(NETCONF, name).with_text(text)))
    }

    pub(crate) fn with_bad_element(self, name: &str) -> Self {
        self.with_detail("bad-element", name)
    }
}

impl From<Invalid> for Error {
    fn from(invalid: Invalid) -> Self {
        let mut error = Self::new(ErrorTag::InvalidValue, invalid.message);
        error.0.app_tag = invalid.app_tag.map(str::to_owned);
        error
    }
}

impl fmt::Display for ErrorTag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0.path {
            Some(path) => write!(f, "{} at {path}: {}", self.0.tag, self.0.message),
            None => write!(f, "{}: {}", self.0.tag, self.0.message),
        }
    }
}

/// As `Display`, because this is what `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
