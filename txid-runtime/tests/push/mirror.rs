//! Applies a YANG Patch to XML of the test model, strictly by RFC 8072 and with none of the
//! product's code.

use txid_testkit::Xml;

const WITHOUT_PRESENCE: [&str; 4] = ["system", "links", "firewall", "queue"];
const USER_ORDERED: [&str; 2] = ["rule", "dns"];
const CASES: [&[&str]; 3] = [&["address", "route"], &["leased"], &["unnumbered"]];

fn key(node: &Xml) -> &str {
    &node.children.first().unwrap_or(node).text
}

fn decode(text: &str) -> String {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap().as_bytes().to_vec();
    for piece in pieces {
        bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
        bytes.extend(piece[2..].bytes());
    }
    String::from_utf8(bytes).unwrap()
}

fn find(parent: &Xml, step: &str) -> Option<usize> {
    let (name, value) = step
        .split_once('=')
        .map_or((step, None), |(n, v)| (n, Some(v)));
    let is_it = |c: &Xml| c.name == name && value.is_none_or(|value| decode(value) == key(c));
    parent.children.iter().position(is_it)
}

pub fn apply(root: &mut Xml, patch: &Xml) {
    for edit in patch.all("edit") {
        let target = edit.value("target").strip_prefix("/box:").unwrap();
        let (above, last) = target.rsplit_once('/').unwrap();
        let parent = above.split('/').fold(&mut *root, |parent, step| {
            let place = find(parent, step).unwrap_or_else(|| {
                assert!(WITHOUT_PRESENCE.contains(&step), "no {step} for {edit}");
                let (name, empty) = (step.into(), Xml::default());
                parent.children.push(Xml { name, ..empty });
                parent.children.len() - 1
            });
            &mut parent.children[place]
        });
        let old = find(parent, last).map(|place| parent.children.remove(place));
        if let (Some(old), Some(source)) = (&old, edit.all("source-value").first()) {
            // The old value of a move is as it was before any edit below it.
            assert_eq!(canonical(old), canonical(&source.children[0]), "{edit}");
        }
        let new = match (edit.value("operation"), old) {
            ("delete", Some(_)) => continue,
            ("move", Some(old)) => old,
            ("create" | "insert", None) | ("replace", Some(_)) => {
                edit.at("value").children[0].clone()
            }
            _ => panic!("cannot apply {edit}"),
        };
        if let Some(own) = CASES.iter().find(|case| case.contains(&&*new.name)) {
            let mut others = CASES
                .concat()
                .into_iter()
                .filter(|name| !own.contains(name));
            assert!(!others.any(|name| parent.has(name)), "too early: {edit}");
        }
        let place = match edit.values("where")[..] {
            ["first"] => 0,
            ["after"] => find(parent, edit.value("point").rsplit('/').next().unwrap()).unwrap() + 1,
            _ => parent.children.len(),
        };
        let keys = usize::from(["link", "rule"].contains(&&*parent.name));
        parent.children.insert(place.max(keys), new);
    }
}

/// The content, with only the order that means something, and no container that means nothing.
pub fn canonical(node: &Xml) -> String {
    let children = node.children.iter().map(|child| (child, canonical(child)));
    let mut children: Vec<_> = children
        .filter(|(child, inside)| !inside.is_empty() || !WITHOUT_PRESENCE.contains(&&*child.name))
        .collect();
    children.sort_by_key(|&(child, _)| {
        let by_key = !USER_ORDERED.contains(&&*child.name);
        (&child.name, by_key.then(|| key(child)))
    });
    let children = children
        .iter()
        .map(|(c, inside)| format!("{}({inside})", c.name));
    children.fold(node.text.clone(), |text, child| text + &child)
}
