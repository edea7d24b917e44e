//! A device with one hand-written module and one generated module.
//!
//! `hand-written yang` prints the hand-written module. Other arguments are those of any device.

mod cooling;
#[cfg(test)]
mod tests;

mod generated {
    txid_runtime::include_model!();
}

use std::process::ExitCode;

use txid_runtime::{Container, Device, Versioned, export_yang};

use cooling::{Cooling, Fans};

#[derive(Clone, Debug, Default, PartialEq, Container)]
struct Root {
    #[yang(flatten)]
    generated: generated::Root,
    #[yang(module = Cooling)]
    fans: Versioned<Fans>,
}

fn main() -> ExitCode {
    if std::env::args_os()
        .nth(1)
        .is_none_or(|first| first != "yang")
    {
        return Device::<Root>::new().run_from_args();
    }
    match export_yang::<Root, Cooling>() {
        Ok(text) => {
            print!("{text}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
