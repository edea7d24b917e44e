use txid_syntax::text::{decode, decode_or_latin1};

const TEXT: &str = "module m { // é 𝄞\r\n}";

#[test]
fn every_way_of_saving_gives_the_same_text() {
    for text in [TEXT.to_owned(), format!("\u{FEFF}{TEXT}")] {
        let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [text.into_bytes(), little, big] {
            assert_eq!(decode(&bytes).unwrap(), TEXT);
            assert_eq!(decode_or_latin1(&bytes).unwrap(), TEXT);
        }
    }
}

#[test]
fn latin1_is_read_only_on_request() {
    assert_eq!(
        decode(b"caf\xE9").unwrap_err().to_string(),
        "invalid UTF-8 at offset 3"
    );
    assert_eq!(
        decode_or_latin1(b"caf\xE9 caf\xC3\xA9").unwrap(),
        "café café"
    );
}

#[test]
fn broken_utf16_is_refused() {
    assert_eq!(
        decode_or_latin1(b"a\0b").unwrap_err().to_string(),
        "truncated UTF-16 at offset 2"
    );
    assert_eq!(
        decode(b"\xFF\xFEa\0\0\xD8").unwrap_err().to_string(),
        "invalid UTF-16 at offset 4"
    );
}
