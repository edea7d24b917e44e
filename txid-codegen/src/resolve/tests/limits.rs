//! Input that is too deep or too large gets an error, on the small stack of a test thread.

use super::*;

fn chain(length: usize, link: impl Fn(usize, usize) -> String) -> String {
    (0..length)
        .map(|index| link(index, index + 1) + "\n")
        .collect()
}

fn assert_limited(body: &str, limit: &str) {
    let errors = Folder::module(body).errors(&["m"]);
    let title = errors.lines().next().unwrap();
    assert!(title.contains(&format!("the limit of {limit}")), "{title}");
}

#[test]
fn deep_nesting_is_refused() {
    let nested = |depth| "container c {\n".repeat(depth) + &"}".repeat(depth);
    assert_eq!(
        dump(&Folder::module(&nested(128)).schema(&["m"]))
            .matches("container")
            .count(),
        128
    );
    assert_limited(&nested(129), "128");
    assert_limited(&nested(20_000), "1000");
    let unions = format!(
        "leaf a {{ {} type int8; {} }}",
        "type union {".repeat(200),
        "}".repeat(200)
    );
    assert_limited(&unions, "128");
    assert_limited(
        &format!(
            "feature f; container c {{ if-feature '{}f'; }}",
            "(".repeat(20_000)
        ),
        "1000",
    );
}

#[test]
fn long_chains_are_refused() {
    let refuse = |end: &str, link: fn(usize, usize) -> String| {
        assert_limited(&(chain(1100, link) + end), "1000")
    };
    refuse("typedef t1100 { type int8; }", |a, b| {
        format!("typedef t{a} {{ type t{b}; }}")
    });
    refuse("grouping g1100; uses g0;", |a, b| {
        format!("grouping g{a} {{ uses g{b}; }}")
    });
    refuse("identity i1100;", |a, b| {
        format!("identity i{a} {{ base i{b}; }}")
    });
    refuse("feature f1100;", |a, b| {
        format!("feature f{a} {{ if-feature f{b}; }}")
    });
    refuse("leaf l1100 { type int8; }", |a, b| {
        format!("leaf l{a} {{ type leafref {{ path ../l{b}; }} }}")
    });
}

#[test]
fn expansions_that_explode_are_refused() {
    let groupings = chain(40, |a, b| {
        format!("grouping g{a} {{ container a {{ uses g{b}; }} container b {{ uses g{b}; }} }}")
    });
    assert_limited(&(groupings + "grouping g40; uses g0;"), "500000");
    let unions = chain(40, |a, b| {
        format!("typedef t{a} {{ type union {{ type t{b}; type t{b}; }} }}")
    });
    assert_limited(&(unions + "typedef t40 { type int8; }"), "1000");
}
