//! A model with nodes of every kind and next to no constraints, and a short way to edit any tree.

use crate::schema::table::Order;
use crate::schema::{Key, Kind, ModuleNames, Node, Path, Schema};
use crate::tree::{Branch, Data, InteriorNode};
use crate::xpath::spine_of;
use crate::{
    Bits, Choice, Container, Enumeration, Identityref, InstanceIdentifier, LeafList, List, Module,
    UserOrdered,
};

#[derive(Module)]
#[yang(namespace = "urn:m")]
pub(crate) struct M;

#[derive(Clone, Identityref)]
#[yang(module = M, base = "m:medium")]
pub(crate) enum Medium {
    Copper,
    Fibre,
    #[yang(base = "m:fibre")]
    SingleMode,
}

#[derive(Clone, Enumeration)]
enum Level {
    Low,
    #[yang(value = 7)]
    High,
}

#[derive(Clone, Bits)]
struct Flags {
    up: bool,
    fast: bool,
}

#[derive(Clone, Default, Container)]
#[yang(module = M, notification = Started)]
pub(crate) struct Plain {
    top: Container<Top>,
    item: List<Item>,
    pair: List<Pair>,
}

#[derive(Clone, Default, Container)]
pub(crate) struct Started {
    reason: Option<String>,
}

#[derive(Clone, Default, Container)]
struct Top {
    text: Option<String>,
    #[yang(default = "1")]
    size: Option<u8>,
    level: Option<Level>,
    flags: Option<Flags>,
    #[yang(require_instance = false)]
    target: Option<InstanceIdentifier>,
    #[yang(default = "b", default = "a")]
    tag: LeafList<String, UserOrdered>,
    #[yang(config = false, default = "5")]
    uptime: Option<u8>,
}

#[derive(Clone, Container)]
#[yang(notification = Failed)]
struct Item {
    #[yang(key)]
    name: String,
    size: Option<u8>,
    medium: Option<Medium>,
    #[yang(leafref = "/item/name", require_instance = false)]
    peer: Option<String>,
    options: Container<Options>,
    extra: Option<Container<Options>>,
    #[yang(choice, default = "auto")]
    mode: Option<Mode>,
    part: List<Part, UserOrdered>,
}

#[derive(Clone, Default, Container)]
struct Failed {
    code: Option<u8>,
}

#[derive(Clone, Default, Container)]
struct Options {
    #[yang(default = "a")]
    text: Option<String>,
    bare: Container<Bare>,
}

#[derive(Clone, Default, Container)]
struct Bare {
    size: Option<u8>,
}

#[derive(Clone, Choice)]
enum Mode {
    Auto {
        tuning: Container<Options>,
    },
    Manual {
        speed: Option<u8>,
        #[yang(default = "b")]
        duplex: Option<String>,
    },
}

#[derive(Clone, Container)]
struct Part {
    #[yang(key)]
    id: u8,
    text: Option<String>,
    tag: LeafList<String>,
}

#[derive(Clone, Container)]
struct Pair {
    #[yang(key)]
    name: String,
    #[yang(key)]
    id: u8,
    text: Option<String>,
}

pub(crate) fn schema_of<T: InteriorNode>() -> &'static Schema {
    Schema::of(&[T::table()]).unwrap()
}

/// The path of a node, where the first name needs no prefix.
pub(crate) fn path(root: Node, text: &str) -> Path {
    Path::parse(
        root.schema(),
        &format!("/m:{text}"),
        &ModuleNames(root),
        true,
    )
    .unwrap()
}

/// Applies edits that white space separates: `a/b:=value`, `a/list[key='x']` and `-a/b`.
pub(crate) fn edit(root: Node, tree: &mut Branch, script: &str) {
    for command in script.split_whitespace() {
        match command.strip_prefix('-') {
            Some(target) => remove(tree, &path(root, target)),
            None => {
                let (target, value) = command.split_once(":=").unwrap_or((command, ""));
                put(tree, &path(root, target), value);
            }
        }
    }
}

/// Creates a node; a leaf or leaf-list entry gets the value.
pub(crate) fn put(tree: &mut Branch, path: &Path, text: &str) {
    let (last, above) = path.0.split_last().unwrap();
    let node = last.node;
    if node.leaf_type.is_none() {
        return spine_of(tree, &path.0);
    }
    spine_of(tree, above);
    let value = node.parse(text, &ModuleNames(node)).unwrap().into_owned();
    tree.update(above, |parent| match (node.kind, node.order) {
        (Kind::Leaf, _) => parent.set(node, Some(Data::Leaf(value))),
        (_, Order::Sequence) => drop(parent.with_entries(node, |all| all.push(Data::Leaf(value)))),
        _ => {
            drop(parent.with_entries(node, |all| all.insert(Key::of([&value]), Data::Leaf(value))))
        }
    });
}

pub(crate) fn remove(tree: &mut Branch, path: &Path) {
    let (last, above) = path.0.split_last().unwrap();
    let root = last.node.schema().root();
    if crate::tree::View::new(root, tree)
        .descend(above)
        .is_some_and(|parent| parent.exists(last))
    {
        tree.update(above, |parent| match &last.key {
            Some(key) => drop(parent.with_entries(last.node, |entries| entries.remove(key))),
            None => parent.set(last.node, None),
        });
    }
}
