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

/// The body is given a size that just compiles to Rust, and then one more.
#[track_caller]
fn assert_largest(size: usize, limit: &str, body: impl Fn(usize) -> String) {
    generate(&Folder::module(&body(size)), "m");
    assert_limited(&body(size + 1), limit);
}

fn generate(folder: &Folder, module: &str) {
    let config = crate::Config::new().embed_server_modules(false);
    config.file(folder.path(module)).generate().unwrap();
}

#[test]
fn the_deepest_nesting_compiles() {
    let nested = |open: &str, inside: &str, depth| open.repeat(depth) + inside + &"}".repeat(depth);
    assert_largest(127, "128", |depth| {
        nested("container c {", "leaf a { type int8; }", depth)
    });
    assert_largest(128, "128", |depth| {
        nested("list c { config false;", "", depth)
    });
    assert_largest(63, "128", |depth| {
        let level = |n, _| format!("choice c{n} {{ leaf a{n} {{ type int8; }} case b {{");
        chain(depth, level) + &"}}".repeat(depth)
    });
    assert_largest(127, "128", |depth| {
        format!(
            "leaf a {{ {} }}",
            nested("type union {", "type int8;", depth)
        )
    });
    assert_largest(1000, "1000", |depth| {
        format!("extension e; {}", nested("m:e {", "", depth))
    });
}

#[test]
fn chains_can_be_as_long_as_the_limit() {
    assert_largest(998, "1000", |length| {
        chain(length, |a, b| format!("typedef t{a} {{ type t{b}; }}"))
            + &format!("typedef t{length} {{ type int8; }} leaf a {{ type t0; }}")
    });
    assert_largest(999, "1000", |length| {
        chain(length, |a, b| format!("grouping g{a} {{ uses g{b}; }}"))
            + &format!("grouping g{length}; uses g0;")
    });
    assert_largest(1000, "1000", |length| {
        chain(length, |a, b| format!("identity i{a} {{ base i{b}; }}"))
            + &format!("identity i{length};")
    });
    assert_largest(999, "1000", |length| {
        chain(length, |a, b| {
            format!("feature f{a} {{ if-feature f{b}; }}")
        }) + &format!("feature f{length};")
    });
    let leafrefs = |length| {
        chain(length, |a, b| {
            format!("leaf l{a} {{ type leafref {{ path ../l{b}; }} }}")
        }) + &format!("leaf l{length} {{ type int8; }}")
    };
    assert_largest(127, "128", leafrefs);
    assert_limited(&leafrefs(1100), "1000");
}

#[test]
fn a_chain_of_imports_can_be_as_long_as_the_limit() {
    let folder = Folder::module("import m1 { prefix p; }");
    for n in 1..1001 {
        let (name, import) = (
            format!("m{n}"),
            format!("import m{} {{ prefix p; }}", n + 1),
        );
        folder.write(&name, module(&name, &import));
    }
    folder.write("m1001", module("m1001", ""));
    generate(&folder, "m1");
    assert!(folder.errors(&["m"]).contains("the limit of 1000"));
}

#[test]
fn a_type_can_have_as_many_members_as_the_limit() {
    assert_largest(1000, "1000", |members| {
        let member = |n, _| format!("type uint16 {{ range {n}; }}");
        format!("leaf a {{ type union {{ {} }} }}", chain(members, member))
    });
}

#[test]
fn a_schema_can_be_almost_as_large_as_the_limit() {
    // Each container comes to 1,000 nodes and `uses`.
    let body = |containers| {
        let nodes = chain(998, |n, _| format!("anyxml a{n};"));
        let users = chain(containers, |n, _| format!("container c{n} {{ uses g; }}"));
        format!("grouping g {{ {nodes} }} {users}")
    };
    Folder::module(&body(499)).schema(&["m"]);
    assert_limited(&body(501), "500000");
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

#[test]
fn a_list_has_no_more_keys_than_the_derive_takes() {
    let list = |keys| {
        let leaves = chain(keys, |n, _| format!("leaf k{n} {{ type int8; }}"));
        format!(
            "list l {{ key '{}'; {leaves} }}",
            chain(keys, |n, _| format!("k{n}")).trim()
        )
    };
    Folder::module(&list(20)).schema(&["m"]);
    assert_limited(&list(21), "20");
}
