use txid_syntax::lexical::*;

#[test]
fn integers_have_a_radix_only_in_defaults() {
    assert_eq!(parse_integer("+010"), Some(10));
    assert_eq!(parse_default_integer("+010"), Some(8));
    assert_eq!(parse_default_integer("-0xfF"), Some(-255));
    assert_eq!(parse_default_integer("0"), Some(0));
    assert_eq!(parse_default_integer("09"), None);
    for bad in [
        "",
        "-",
        "--1",
        "+-1",
        "0x1",
        " 1",
        "1.0",
        "٣",
        &"9".repeat(40),
    ] {
        assert_eq!(parse_integer(bad), None, "{bad}");
    }
}

#[test]
fn decimals_are_exact_and_print_canonically() {
    for (text, digits, canonical) in [
        ("+01.50", 3, "1.5"),
        ("-0.05", 2, "-0.05"),
        ("-0", 1, "0.0"),
        ("7.1000", 1, "7.1"),
        ("-9.223372036854775808", 18, "-9.223372036854775808"),
    ] {
        let scaled = parse_decimal(text, digits).unwrap();
        assert_eq!(format_decimal(scaled, digits).to_string(), canonical);
    }
    for bad in ["1.", ".5", "1.234", "1e3", "1.-5", "92233720368547758.08"] {
        assert_eq!(parse_decimal(bad, 2), None, "{bad}");
    }
}

#[test]
fn ranges_are_ascending_disjoint_and_within_the_type() {
    assert_eq!(
        parse_ranges("min .. 3|\n5 | 9..max", 0, 0, 255).unwrap(),
        [(0, 3), (5, 5), (9, 255)]
    );
    assert_eq!(
        parse_ranges("-1.5..2", 2, -999, 999).unwrap(),
        [(-150, 200)]
    );
    for (text, why) in [
        ("1..5|5..9", "`5..9` is not above the part before it"),
        ("5..1", "`5..1` ends before it starts"),
        ("256", "`256` is outside the bounds of the type"),
        ("1|", "a bound is missing"),
        ("1.5", "`1.5` is not an integer"),
    ] {
        assert_eq!(parse_ranges(text, 0, 0, 255).unwrap_err(), why);
    }
}

#[test]
fn identifiers_and_characters() {
    assert!(["a", "_x.y-1", "xml"].into_iter().all(is_identifier));
    assert!(!["", "1a", "-a", "a:b", "é"].into_iter().any(is_identifier));
    assert!("\t\n\r \u{7F}é\u{FFFD}\u{10FFFD}".chars().all(is_yang_char));
    assert!(
        !"\0\u{1F}\u{FDD0}\u{FFFE}\u{1FFFF}"
            .chars()
            .any(is_yang_char)
    );
}
