//! Defaults that a device does not hold as they are written.

use super::*;

/// The schema in which the leaf `x` has this type and default.
fn with_default(ty: &str, default: &str) -> Schema {
    let inet = "typedef ipv6-address { type string; } typedef ipv4-prefix { type string; }
        typedef ipv6-prefix { type string; } typedef ipv4-address-and-prefix { type string; }";
    let other =
        "identity base; identity i { base base; } container c { leaf-list v { type int8; } }
        list l { key 'k n'; leaf k { type identityref { base base; } } leaf n { type int8; } }
        list log { config false; leaf t { type string; } } rpc go;";
    let body = format!(
        "import ietf-inet-types {{ prefix inet; }} import ietf-yang-types {{ prefix yang; }}
        import other {{ prefix o; }} leaf x {{ type {ty} default \"{default}\"; }}"
    );
    let folder = Folder::with(&[
        ("ietf-inet-types", module("ietf-inet-types", inet)),
        (
            "ietf-yang-types",
            module("ietf-yang-types", "typedef xpath1.0 { type string; }"),
        ),
        ("other", module("other", other)),
        ("m", module("m", &body)),
    ]);
    folder.schema(&["m"])
}

#[test]
fn a_default_takes_the_form_that_a_device_holds() {
    for (ty, written, held) in [
        ("binary;", "QR==", "QQ=="),
        ("binary;", "QUJ=", "QUI="),
        ("binary;", "", ""),
        ("inet:ipv6-address;", "FF02:0::1%Eth0", "ff02::1%Eth0"),
        ("inet:ipv6-address;", "::ffff:010.1.1.1", "::ffff:10.1.1.1"),
        ("inet:ipv6-prefix;", "1::/00", "::/0"),
        ("inet:ipv4-prefix;", "10.1.1.1/8", "10.0.0.0/8"),
        ("inet:ipv4-address-and-prefix;", "10.1.1.1/8", "10.1.1.1/8"),
        (
            "yang:xpath1.0;",
            "/o:l[o:k = 'o:i']",
            "/other:l[other:k = 'other:i']",
        ),
        (
            "instance-identifier;",
            "/o:c/o:v[.='010']",
            "/other:c/v[.='10']",
        ),
        ("instance-identifier;", "/o:log[2]/o:t", "/other:log[2]/t"),
        (
            "instance-identifier;",
            "/o:l[o:n='1'][o:k='o:i']",
            "/other:l[k='other:i'][n='1']",
        ),
    ] {
        let schema = with_default(ty, written);
        assert_eq!(schema.warnings.to_string(), "");
        assert_eq!(node(&schema, "/m:x").defaults, [held]);
    }
}

#[test]
fn a_default_that_a_device_cannot_hold_is_ignored_with_a_warning() {
    for (ty, written, cause) in [
        (
            "inet:ipv6-address { pattern 'FF.*'; }",
            "FF02::1",
            "as `ff02::1`",
        ),
        (
            "inet:ipv4-prefix { length 12; }",
            "10.1.1.10/24",
            "its length",
        ),
        ("inet:ipv6-address;", "::1%a b", "cannot read it"),
        ("yang:xpath1.0;", "", "not XPath"),
        ("yang:xpath1.0;", "a[[", "not XPath"),
        ("yang:xpath1.0;", "/p:a", "`p` is unknown"),
        (
            "union { type int8; type yang:xpath1.0; }",
            "a[[",
            "not XPath",
        ),
        ("instance-identifier;", "/m:nope", "no data node `m:nope`"),
        ("instance-identifier;", "/o:go", "no data node `o:go`"),
        (
            "instance-identifier;",
            "/m:x[contains(., 'x')]",
            "takes no predicate",
        ),
        ("instance-identifier;", "/o:l/o:k", "for each key"),
        (
            "instance-identifier;",
            "/o:l[o:n='1'][o:n='1']",
            "for each key",
        ),
        ("instance-identifier;", "/o:c/o:v[.='x']", "not an integer"),
        ("instance-identifier;", "/o:log[0]", "a position"),
    ] {
        let schema = with_default(ty, written);
        let warnings = schema.warnings.to_string();
        assert!(
            warnings.contains("is ignored") && warnings.contains(cause),
            "{written}\n{warnings}"
        );
        assert!(node(&schema, "/m:x").defaults.is_empty());
    }
}
