//! The first line is a pattern, and each other line a value.

use txid_syntax::pattern::{Pattern, check_posix, check_xsd};

pub fn run(input: &[u8]) {
    let Ok(input) = str::from_utf8(input) else {
        return;
    };
    let (text, values) = input.split_once('\n').unwrap_or((input, ""));
    let (xsd, posix) = (Pattern::xsd(text), Pattern::posix(text));
    assert_eq!(xsd.as_ref().err(), check_xsd(text).err().as_ref());
    assert_eq!(posix.as_ref().err(), check_posix(text).err().as_ref());
    for error in [&xsd, &posix].into_iter().filter_map(|p| p.as_ref().err()) {
        assert!(text.is_char_boundary(error.position));
    }
    let twice = Pattern::xsd(&format!("({text})|({text}){{1}}"));
    // Written with these alone, a pattern means the same to another engine.
    let is_common = |c: char| c.is_alphanumeric() || "()|*+?{},.".contains(c);
    let other = regex_lite::Regex::new(&format!("^(?:{text})$")).ok();
    let other = other.filter(|_| text.chars().all(is_common));
    for value in values.split(['\n', '\r']) {
        let found = posix.as_ref().map(|posix| posix.is_match(value));
        let Ok(xsd) = &xsd else { continue };
        let matches = xsd.is_match(value);
        if let Ok(twice) = &twice {
            assert_eq!(matches, twice.is_match(value), "{value:?}");
        }
        if let Some(other) = &other {
            assert_eq!(matches, other.is_match(value), "{value:?}");
            assert!(!matches || found != Ok(false), "{value:?}");
        }
    }
}
