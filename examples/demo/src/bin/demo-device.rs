//! The switch as a device: try `--help`.

mod model {
    txid_runtime::include_model!();
}

fn main() -> std::process::ExitCode {
    txid_runtime::Device::<model::Root>::new().run_from_args()
}
