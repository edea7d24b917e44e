//! A device on the published modules: try `--help`.

fn main() -> std::process::ExitCode {
    txid_runtime::Device::<example_acl::model::Root>::new().run_from_args()
}
