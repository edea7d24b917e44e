#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| txid_fuzz::framing::run(input));
