//! What a URI names (RFC 8040 section 3, RFC 8527 section 3.1).

use std::borrow::Cow;

use http::Method;
use percent_encoding::percent_decode_str;

#[cfg(feature = "push")]
use super::events::Source;
use super::media::Encoding;
use super::response::Refusal;
use super::{ROOT, invalid};
use crate::Error;
use crate::codec::json::split;
use crate::datastore::Store;
use crate::schema::table::Order;
use crate::schema::{Key, Kind, ModuleNames, Node, Path, Step};
use crate::server::{Core, DatastoreName};
use crate::value::excerpt;

pub(super) enum Resource {
    HostMeta(Encoding),
    Api,
    LibraryVersion,
    Operations,
    /// The text of a module, as `name@revision.yang`.
    Schema(String),
    /// An rpc, or an action on the node at the path.
    Operation(Path, Node),
    Data(Target),
    #[cfg(feature = "push")]
    Events(Source),
}

/// A datastore, or a data resource in it.
pub(super) struct Target {
    pub datastore: DatastoreName,
    /// Only the last step can be a whole list or leaf-list.
    pub path: Path,
    /// The node at the end of the path, or the root.
    pub node: Node,
}

impl Resource {
    pub(super) fn parse(core: &Core, uri: &str) -> Result<Self, Refusal> {
        let root = core.stores.root();
        let unknown = || Refusal::not_found(format!("there is no resource {}", excerpt(uri)));
        let path = uri.strip_suffix('/').unwrap_or(uri);
        let segments: Vec<_> = match path {
            "/.well-known/host-meta" => return Ok(Self::HostMeta(Encoding::Xml)),
            "/.well-known/host-meta.json" => return Ok(Self::HostMeta(Encoding::Json)),
            _ => path.strip_prefix(ROOT).ok_or_else(unknown)?,
        }
        .split('/')
        .collect();
        match segments[..] {
            [""] => Ok(Self::Api),
            ["", "yang-library-version"] => Ok(Self::LibraryVersion),
            ["", "yang", file] => Ok(Self::Schema(decode(file)?.into_owned())),
            #[cfg(feature = "push")]
            ["", "streams", "NETCONF", "json"] => Ok(Self::Events(Source::Stream(Encoding::Json))),
            #[cfg(feature = "push")]
            ["", "streams", "NETCONF", "xml"] => Ok(Self::Events(Source::Stream(Encoding::Xml))),
            #[cfg(feature = "push")]
            ["", "subscriptions", id] => {
                let id = id.parse().map_err(|_| unknown())?;
                Ok(Self::Events(Source::Subscription(id)))
            }
            ["", "operations"] => Ok(Self::Operations),
            ["", "operations", name] => match child(root, &decode(name)?)? {
                rpc if rpc.kind == Kind::Operation => Ok(Self::Operation(Path::default(), rpc)),
                _ => Err(unknown()),
            },
            ["", "data", ref steps @ ..] => Self::within(DatastoreName::Unified, root, steps),
            ["", "ds", identity, ref steps @ ..] => {
                let identity = decode(identity)?;
                let name = identity.strip_prefix("ietf-datastores:");
                match name.and_then(DatastoreName::from_identity) {
                    Some(DatastoreName::Store(store))
                        if core.stores.state().root(store).is_err() =>
                    {
                        Err(unknown())
                    }
                    datastore => Self::within(datastore.ok_or_else(unknown)?, root, steps),
                }
            }
            _ => Err(unknown()),
        }
    }

    fn within(datastore: DatastoreName, root: Node, segments: &[&str]) -> Result<Self, Refusal> {
        let mut path = extend(root, &Path::default(), segments.iter().copied())?;
        let node = path.0.last().map_or(root, |step| step.node);
        match node.kind {
            Kind::Operation if path.0.len() == 1 => Err(Refusal::not_found(format!(
                "{node} is an rpc, which is below {ROOT}/operations"
            ))),
            Kind::Operation if datastore.has_state() => {
                path.0.pop();
                Ok(Self::Operation(path, node))
            }
            Kind::Operation => Err(Refusal::not_found(
                "an action is invoked in the operational datastore",
            )),
            _ if !node.config && !datastore.has_state() => Err(Refusal::not_found(format!(
                "{node} is state data, which is in the operational datastore"
            ))),
            _ => Ok(Self::Data(Target {
                datastore,
                path,
                node,
            })),
        }
    }

    /// The value of `Allow`.
    pub(super) fn methods(&self) -> &'static str {
        match self {
            Self::Operation(..) => "OPTIONS, POST",
            Self::Data(target) if target.store().is_some() && target.node.config => {
                match target.node.kind {
                    Kind::Root => "GET, HEAD, OPTIONS, PATCH, POST, PUT",
                    _ => "DELETE, GET, HEAD, OPTIONS, PATCH, POST, PUT",
                }
            }
            _ => "GET, HEAD, OPTIONS",
        }
    }

    /// The query parameters that a method takes here.
    pub(super) fn parameters(&self, method: &Method) -> &'static [&'static str] {
        const READ: &[&str] = &["content", "depth", "fields", "with-defaults", "with-origin"];
        match (self, method) {
            #[cfg(feature = "push")]
            (Self::Events(Source::Stream(_)), _) => &["filter"],
            (Self::Api, _) => &["depth", "fields"],
            (Self::Data(target), &Method::GET | &Method::HEAD) => match target.datastore {
                DatastoreName::Operational => READ,
                _ => &READ[..READ.len() - 1],
            },
            (Self::Data(_), &Method::POST | &Method::PUT) => &["insert", "point"],
            _ => &[],
        }
    }
}

impl Target {
    /// The datastore that edits go to, unless it is read-only.
    pub(super) fn store(&self) -> Option<Store> {
        match self.datastore {
            DatastoreName::Store(store) => Some(store),
            DatastoreName::Unified => Some(Store::Running),
            DatastoreName::Intended | DatastoreName::Operational => None,
        }
    }

    /// The path of the URI of a node in the same datastore.
    pub(super) fn uri_of(&self, path: &Path) -> String {
        let datastore = match self.datastore {
            DatastoreName::Store(store) => format!("{ROOT}/ds/ietf-datastores:{}", store.name()),
            _ => format!("{ROOT}/data"),
        };
        datastore + &path.to_resource()
    }
}

/// Whether a step stands for every entry of a list or leaf-list.
pub(super) fn is_whole_list(step: &Step) -> bool {
    step.node.has_entries() && step.key.is_none()
}

/// Refuses a path to anything but one node of configuration.
pub(super) fn check_editable(path: &Path) -> Result<(), Error> {
    match path.0.last() {
        Some(step) if !step.node.config => Err(invalid(format!("{path} is not configuration"))),
        Some(step) if is_whole_list(step) => Err(needs_keys(step.node)),
        _ => Ok(()),
    }
}

/// Reads a path such as `/port=eth0/mtu`, which starts at the node at `base`.
pub(super) fn offset(root: Node, base: &Path, text: &str) -> Result<Path, Error> {
    let text = text.strip_prefix('/').unwrap_or(text);
    let path = extend(root, base, text.split_terminator('/')).map_err(|refusal| refusal.error)?;
    check_editable(&path).map(|()| path)
}

fn extend<'s>(
    root: Node,
    base: &Path,
    segments: impl Iterator<Item = &'s str>,
) -> Result<Path, Refusal> {
    let mut path = base.clone();
    for segment in segments {
        let parent = match path.0.last() {
            Some(step) if is_whole_list(step) => return Err(needs_keys(step.node).into()),
            Some(step) if step.node.kind == Kind::Operation => {
                return Err(Refusal::not_found("an operation has no child resources"));
            }
            last => last.map_or(root, |step| step.node),
        };
        let (name, values) = segment.split_once('=').unzip();
        let node = child(parent, &decode(name.unwrap_or(segment))?)?;
        let key = values.map(|values| key(node, values)).transpose()?;
        path.0.push(Step { node, key });
    }
    Ok(path)
}

/// The data node or operation that an `api-identifier` names.
pub(super) fn child(parent: Node, identifier: &str) -> Result<Node, Refusal> {
    let (module, name) = split(identifier);
    let identifier = excerpt(identifier);
    if module.is_none() && parent.kind == Kind::Root {
        let message = format!("{identifier} needs the name of its module, as in `module:node`");
        return Err(invalid(message).into());
    }
    let operations = parent.operations().filter(|n| n.kind == Kind::Operation);
    let module = module.unwrap_or(parent.module.name);
    (parent.children().chain(operations))
        .find(|child| child.name == name && child.module.name == module)
        .ok_or_else(|| Refusal::not_found(format!("{parent} has no child {identifier}")))
}

fn key(node: Node, values: &str) -> Result<Key, Error> {
    let leaves: Vec<_> = Step::from(node).key_leaves().collect();
    if leaves.is_empty() || node.order == Order::Sequence {
        return Err(invalid(format!("{node} has no keys to follow `=`")));
    }
    if values.split(',').count() != leaves.len() {
        return Err(needs_keys(node));
    }
    let mut key = Key::default();
    for (leaf, text) in leaves.into_iter().zip(values.split(',')) {
        let text = decode(text)?;
        let value = leaf.parse(&text, &ModuleNames(leaf));
        key.push(&value.map_err(|why| invalid(format!("the key {leaf} is bad: {why}")))?);
    }
    Ok(key)
}

fn needs_keys(node: Node) -> Error {
    let names: Vec<_> = Step::from(node).key_leaves().map(|key| key.name).collect();
    invalid(match names.join(",").to_uppercase() {
        _ if node.order == Order::Sequence => format!("{node} can only be read as a whole"),
        keys => format!(
            "one entry of {node} is named as `{}={keys}`, with any comma in a value as %2C",
            node.name
        ),
    })
}

/// Undoes percent-encoding.
pub(super) fn decode(text: &str) -> Result<Cow<'_, str>, Error> {
    let is_escape = |rest: &str| rest.bytes().take(2).filter(u8::is_ascii_hexdigit).count() == 2;
    let decoded = percent_decode_str(text).decode_utf8().ok();
    (decoded.filter(|_| text.split('%').skip(1).all(is_escape)))
        .ok_or_else(|| invalid(format!("{} is not percent-encoded UTF-8", excerpt(text))))
}
