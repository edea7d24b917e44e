//! The order in which `when`s are evaluated: each after those of the nodes that it reads
//! (RFC 7950 section 7.21.5).

use super::marks::Aspect;
use super::reads::Trigger;
use super::rules::Rules;
use crate::schema::{Kind, Node};
use crate::xpath::lineage;

/// For the `when`s in or after a cycle, and at the end of a longer chain.
const LAST_LEVEL: u8 = 63;

/// The bit of the last level, within which the order is not known.
pub(super) const UNORDERED: u64 = 1 << LAST_LEVEL;

pub(super) fn assign_levels(rules: &mut Rules, nodes: &[Node]) {
    let Some(schema) = nodes.first().map(|node| node.schema()) else {
        return;
    };
    let conditional = |node: &Node| !rules[*node].whens.is_empty();
    let mut before: Vec<Vec<Node>> = vec![Vec::new(); schema.nodes().len()];
    for &node in nodes {
        if conditional(&node) {
            before[node.id()].extend(lineage(node).skip(1).find(conditional));
        }
        for read in rules[node]
            .reads
            .iter()
            .filter(|read| read.aspect == Aspect::Presence)
        {
            let mut deciding: Vec<_> = lineage(node).collect();
            if read.trigger == Trigger::Changed {
                subtree(node, &mut deciding);
            }
            // What exists without data does so by the case in use, which any removal can change.
            let implied = |node: &Node| rules[*node].defaults || node.kind == Kind::Container;
            for member in lineage(node).take_while(implied) {
                let Some((outer, parent)) = member.cases.first().zip(member.parent()) else {
                    continue;
                };
                let rivals = parent
                    .children()
                    .filter(|c| c.cases.first().is_some_and(|c| c.choice == outer.choice));
                rivals.for_each(|rival| subtree(rival, &mut deciding));
            }
            let is_own = |node: Node| lineage(node).any(|above| above == read.owner);
            before[read.owner.id()].extend(
                deciding
                    .into_iter()
                    .filter(|node| conditional(node) && !is_own(*node)),
            );
        }
    }
    let mut levels = vec![None; before.len()];
    for node in nodes
        .iter()
        .filter(|node| conditional(node))
        .copied()
        .collect::<Vec<_>>()
    {
        rules[node].level = 1 << level(node, &before, &mut levels);
    }
}

fn subtree(node: Node, nodes: &mut Vec<Node>) {
    nodes.push(node);
    node.children().for_each(|child| subtree(child, nodes));
}

fn level(node: Node, before: &[Vec<Node>], levels: &mut [Option<u8>]) -> u8 {
    if let Some(known) = levels[node.id()] {
        return known;
    }
    // A cycle, which YANG forbids but an overestimate can make, ends here.
    levels[node.id()] = Some(LAST_LEVEL);
    let after = before[node.id()]
        .iter()
        .map(|&other| level(other, before, levels) + 1)
        .max();
    *levels[node.id()].insert(after.unwrap_or(0).min(LAST_LEVEL))
}
