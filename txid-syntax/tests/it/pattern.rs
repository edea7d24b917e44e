use txid_syntax::pattern::{MAX_DEPTH, Pattern, check_posix, check_xsd};

#[track_caller]
fn check(pattern: &Pattern, matching: &[&str], others: &[&str]) {
    matching
        .iter()
        .for_each(|value| assert!(pattern.is_match(value), "{value:?} must match"));
    others
        .iter()
        .for_each(|value| assert!(!pattern.is_match(value), "{value:?} must not match"));
}

#[test]
fn xsd_has_its_own_meaning() {
    let xsd = |text| Pattern::xsd(text).unwrap();
    check(&xsd("x|y"), &["x", "y"], &["xy", "", "x\n"]);
    check(&xsd("^x$"), &["^x$"], &["x"]);
    check(&xsd(""), &[""], &["a"]);
    check(&xsd("."), &["é", "𝄞"], &["\n", "\r"]);
    check(
        &xsd(r"[a-z-[aeiou-[e]]]\i\c*"),
        &["bx", "e_1.-", "b:é"],
        &["ax", "b1", "bx y"],
    );
    check(&xsd("[^a-c-[x]]"), &["d"], &["a", "x"]);
    check(&xsd(r"\d\w\s"), &["٣é ", "1+\t"], &["1_ ", "1a\u{A0}"]);
    check(
        &xsd(r"\p{Lu}\P{L}\p{Zl}?"),
        &["É1", "A-\u{2028}"],
        &["é1", "AA"],
    );
    check(
        &xsd(r"\p{IsBasicLatin}\p{IsGreek}\p{IsLatin-1Supplement}"),
        &["aλé"],
        &["éλé"],
    );
    check(
        &xsd(r"[-a][a-][a-c-e][\--/][a&&b~~]"),
        &["---.&"],
        &["--d.&"],
    );
    check(&xsd(r"\p{Cn}"), &["\u{10FFFF}", "\u{378}"], &["a"]);
}

#[test]
fn posix_matches_anywhere_unless_anchored() {
    let posix = |text| Pattern::posix(text).unwrap();
    check(&posix("b+"), &["abc"], &["ac"]);
    check(
        &posix("^a$|^(b|c$)"),
        &["a", "bx", "c"],
        &["ab", "cx", "xb"],
    );
    check(&posix(r"^[][:digit:]\-]+$"), &["]1-"], &["a", "\\"]);
}

#[test]
fn large_repeats_and_alphabets_compile() {
    let octets = Pattern::xsd("[0-9a-f]{2}(-[0-9a-f]{2}){1,1983}").unwrap();
    let value = |count| format!("00{}", "-af".repeat(count));
    check(
        &octets,
        &[&value(1), &value(1983)],
        &[&value(0), &value(1984)],
    );
    check(
        &Pattern::xsd(r"\w{1,4096}").unwrap(),
        &[&"é".repeat(4096)],
        &[&"é".repeat(4097)],
    );
    let wide: String = ('一'..).take(600).collect();
    let reversed: String = wide.chars().rev().collect();
    check(
        &Pattern::xsd(&format!("{wide}.")).unwrap(),
        &[&format!("{wide}丁")],
        &[&(reversed + "x")],
    );
    check(
        &Pattern::xsd("(a*)*b").unwrap(),
        &["aab"],
        &[&"a".repeat(100_000)],
    );
}

#[test]
fn bad_patterns_are_refused_with_their_place() {
    assert_eq!(
        check_xsd("a(b").unwrap_err().to_string(),
        "expected `)` at offset 3"
    );
    let bad =
        r"a) [a [] [z-a] *a a** a*? a{2,1} a{,2} a{1 \b \1 \ \p{Xx} \p{IsNo} (?:a) [a-\d] [[a]] a]";
    for text in bad
        .split(' ')
        .chain(["((a{999}){999}){999}", "(){4000000000}"])
    {
        assert!(
            check_xsd(text).is_err() && Pattern::xsd(text).is_err(),
            "{text}"
        );
    }
    assert!(check_posix("[[:nothing:]]").is_err());
    let nested = |depth| format!("{}a{}", "(".repeat(depth), ")*".repeat(depth));
    assert!(Pattern::xsd(&nested(MAX_DEPTH)).unwrap().is_match("aa"));
    assert!(check_xsd(&nested(MAX_DEPTH + 1)).is_err());
}

mod bounds {
    use txid_syntax::pattern::{MAX_CLASSES, MAX_DEPTH, MAX_LENGTH, MAX_SIZE, Pattern};

    /// `pattern` and `value` are given the limit, and the pattern then one more.
    #[track_caller]
    fn at_limit(limit: usize, pattern: fn(usize) -> String, value: fn(usize) -> String) {
        let compiled = Pattern::xsd(&pattern(limit)).unwrap();
        assert!(compiled.is_match(&value(limit)));
        assert!(!compiled.is_match(&(value(limit) + "!")));
        assert!(Pattern::xsd(&pattern(limit + 1)).is_err());
    }

    #[test]
    fn each_limit_can_be_reached_and_not_passed() {
        let letters = |count| "a".repeat(count);
        at_limit(MAX_LENGTH, letters, letters);
        let different = |count| ('\u{4e00}'..).take(count).collect();
        at_limit(MAX_CLASSES, different, different);
        let subtractions = |depth| "[a-".repeat(depth - 1) + "[b" + &"]".repeat(depth);
        assert!(Pattern::xsd(&subtractions(MAX_DEPTH)).is_ok());
        assert!(Pattern::xsd(&subtractions(MAX_DEPTH + 2)).is_err());
        assert!(Pattern::xsd(&"(".repeat(MAX_LENGTH)).is_err());
        // Each repetition is two terms.
        let repeated = |count: u32| Pattern::xsd(&format!("a{{{count}}}"));
        assert!(!repeated(MAX_SIZE / 2 - 1).unwrap().is_match("aaa"));
        assert!(repeated(MAX_SIZE / 2 + 1).is_err());
        assert!(Pattern::xsd("((a{1000}){1000}){1000}").is_err());
    }
}

fn random_pattern(rng: &mut fastrand::Rng, depth: u32) -> String {
    let piece = |rng: &mut fastrand::Rng| {
        let atom = match rng.u8(..8) {
            0 | 1 if depth > 0 => format!("({})", random_pattern(rng, depth - 1)),
            _ => rng
                .choice(["a", "b", "é", ".", "[ab]", "[^a]", "[b-é]"])
                .unwrap()
                .to_owned(),
        };
        atom + rng
            .choice(["", "", "", "?", "*", "+", "{2}", "{0,2}", "{2,}", "{0}"])
            .unwrap()
    };
    let branch = |rng: &mut fastrand::Rng| (0..rng.u8(..4)).map(|_| piece(rng)).collect::<String>();
    (0..rng.u8(1..3))
        .map(|_| branch(rng))
        .collect::<Vec<_>>()
        .join("|")
}

#[test]
fn agrees_with_another_engine() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..500 {
        let text = random_pattern(&mut rng, 2);
        let ours = Pattern::xsd(&text).unwrap();
        let theirs = regex_lite::Regex::new(&format!("^({text})$")).unwrap();
        for _ in 0..20 {
            let value: String = (0..rng.u8(..6))
                .map(|_| rng.choice(['a', 'b', 'é', '𝄞']).unwrap())
                .collect();
            assert_eq!(
                ours.is_match(&value),
                theirs.is_match(&value),
                "{text} on {value}"
            );
        }
    }
}
