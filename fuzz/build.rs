fn main() -> Result<(), txid_codegen::Error> {
    txid_codegen::Config::new()
        .file("yang/z.yang")
        .embed_server_modules(false)
        .compile()
}
