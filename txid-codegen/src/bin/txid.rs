//! The `txid` command.

fn main() -> std::process::ExitCode {
    txid_codegen::command::main()
}
