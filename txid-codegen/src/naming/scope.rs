//! Settles names that would be spelled alike in one Rust scope.

use std::collections::HashSet;

use super::Words;

/// A request for a name.
pub(crate) struct Claim<'a> {
    /// The name in YANG, or the one that the user chose.
    pub name: &'a str,
    /// Lower ranks choose first.
    pub rank: usize,
    /// The defining module, which goes in front when a lower rank has the name.
    pub module: &'a str,
}

impl<'a> Claim<'a> {
    /// A claim among names that all come from one module.
    pub(crate) fn local(name: &'a str) -> Self {
        Self {
            name,
            rank: 0,
            module: "",
        }
    }
}

/// Gives each claim words that differ from all others, in snake case and in camel case.
///
/// A claim's result does not depend on claims of higher rank. Nor does it depend on the order of
/// the claims, except among equal names.
pub(crate) fn settle(claims: &[Claim<'_>]) -> Vec<Words> {
    let mut names: Vec<Words> = claims.iter().map(|claim| Words::new(claim.name)).collect();
    let mut order: Vec<usize> = (0..claims.len()).collect();
    order.sort_by_cached_key(|&index| {
        let claim = &claims[index];
        (
            claim.rank,
            !names[index].is_kebab_case(claim.name),
            claim.name,
        )
    });

    // Words that are equal in snake case are equal in camel case too.
    let mut taken: HashSet<String> = HashSet::new();
    for peers in order.chunk_by(|&a, &b| claims[a].rank == claims[b].rank) {
        let (outranked, free): (Vec<usize>, Vec<usize>) = peers
            .iter()
            .partition(|&&index| taken.contains(&names[index].camel()));
        for &index in &outranked {
            names[index] = Words::new(claims[index].module).then(&names[index]);
        }
        // Numbers come last, so that they never displace a name such as `a-2`.
        let mut unsettled = [free, outranked].concat();
        unsettled.retain(|&index| !taken.insert(names[index].camel()));
        for index in unsettled {
            let mut number = 2;
            while !taken.insert(names[index].numbered(number).camel()) {
                number += 1;
            }
            names[index] = names[index].numbered(number);
        }
    }
    names
}

/// Settles the names of one module's definitions.
pub(crate) fn settle_local<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<Words> {
    let claims: Vec<_> = names.into_iter().map(Claim::local).collect();
    settle(&claims)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spelling_keeps_the_name() {
        let names = settle_local(["a.b", "a_b", "a-b", "a-b-2", "a1", "a-1"]);
        let fields: Vec<_> = names.iter().map(Words::field).collect();
        assert_eq!(fields, ["a_b_3", "a_b_4", "a_b", "a_b_2", "a1_2", "a_1"]);
    }

    #[test]
    fn a_later_module_puts_its_name_in_front() {
        let claim = |name, rank, module| Claim { name, rank, module };
        let names = settle(&[claim("mtu", 1, "late"), claim("MTU", 0, "early")]);
        assert_eq!([names[0].field(), names[1].field()], ["late_mtu", "mtu"]);
    }
}
