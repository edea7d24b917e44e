//! The input is up to three files, `a.yang` to `c.yang`, with a form feed between them. The first
//! is compiled.

use std::fs;

use txid_codegen::Config;

pub fn run(input: &[u8]) {
    let folder = std::env::temp_dir().join(format!("txid-fuzz-{}", std::process::id()));
    fs::create_dir_all(&folder).unwrap();
    for (name, text) in ["a", "b", "c"]
        .iter()
        .zip(input.split(|&byte| byte == 0x0c))
    {
        fs::write(folder.join(format!("{name}.yang")), text).unwrap();
    }
    let config = Config::new()
        .embed_server_modules(false)
        .file(folder.join("a.yang"));
    match config.dump() {
        // Whatever resolves can be written as Rust, which is parsed to be laid out.
        Ok(_) => assert_eq!(config.generate().unwrap(), config.generate().unwrap()),
        Err(error) => assert!(error.to_string().contains(".yang"), "{error}"),
    }
    fs::remove_dir_all(folder).unwrap();
}
