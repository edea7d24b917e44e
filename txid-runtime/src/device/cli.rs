//! The command line of a device.

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use tracing::level_filters::LevelFilter;

use super::{Device, Setup, access, limits, listeners, log, storage};
use crate::{Error, InteriorNode};

/// One option of the command line.
pub(super) struct Flag {
    name: &'static str,
    help: &'static str,
    action: Action,
}

type Setter = fn(&mut Setup, OsString) -> Result<(), &'static str>;

enum Action {
    Switch(fn(&mut Setup)),
    /// With the value's name in the help. An error says what the value has to be.
    Value(&'static str, Setter),
}

impl Flag {
    pub(super) const fn switch(
        name: &'static str,
        help: &'static str,
        set: fn(&mut Setup),
    ) -> Self {
        let action = Action::Switch(set);
        Self { name, help, action }
    }

    pub(super) const fn with(
        name: &'static str,
        value: &'static str,
        help: &'static str,
        set: Setter,
    ) -> Self {
        let action = Action::Value(value, set);
        Self { name, help, action }
    }
}

const FLAGS: &[Flag] = &[
    Flag::switch(
        "startup",
        "Offer the startup datastore, and boot from it",
        |setup| {
            setup.builder.datastore.startup = true;
        },
    ),
    Flag::with(
        "history-depth",
        "N",
        "Match txids only N transactions back",
        |setup, depth| {
            setup.builder.datastore.history_depth = Some(number(&depth)?);
            Ok(())
        },
    ),
    Flag::with(
        "log-level",
        "LEVEL",
        "Log off, error, warn, info, debug or trace [info]",
        |setup, level| {
            let level = level
                .to_str()
                .filter(|level| !level.is_empty())
                .and_then(|level| level.parse().ok());
            setup.log_level = Some(level.ok_or("it is off, error, warn, info, debug or trace")?);
            Ok(())
        },
    ),
];

fn flags() -> impl Iterator<Item = &'static Flag> {
    [
        listeners::FLAGS,
        #[cfg(any(feature = "ssh", feature = "restconf-tls"))]
        super::remote::FLAGS,
        storage::FLAGS,
        access::FLAGS,
        limits::FLAGS,
        FLAGS,
    ]
    .into_iter()
    .flatten()
}

pub(super) fn number<T: std::str::FromStr>(text: &OsString) -> Result<T, &'static str> {
    text.to_str()
        .and_then(|text| text.parse().ok())
        .ok_or("it is a whole number")
}

impl<R: InteriorNode + Default> Device<R> {
    /// Takes further settings from the command line, and serves until the device is stopped.
    ///
    /// SIGTERM and SIGINT stop it. It logs to standard error, unless the firmware has set a
    /// `tracing` subscriber.
    ///
    /// The exit code is 0 after a clean stop, 1 if the device could not start, and 2 for wrong
    /// usage. `--help` lists the flags.
    pub fn run_from_args(mut self) -> ExitCode {
        if let Err(code) = self.setup.read_args() {
            return code;
        }
        log::install(self.setup.log_level.unwrap_or(LevelFilter::INFO));
        match self.run() {
            Ok(()) => ExitCode::SUCCESS,
            Err(error) => {
                eprintln!("error: {}", describe(&error));
                ExitCode::FAILURE
            }
        }
    }

    fn run(self) -> Result<(), Error> {
        #[cfg(all(unix, feature = "unix"))]
        if let Some(path) = &self.setup.listeners.relay {
            return crate::transport::unix::relay(path);
        }
        if self.setup.storage.is_offline() {
            // Opening the store does the work, and nothing is to be served.
            let listeners = listeners::Options::default();
            return Setup {
                listeners,
                ..self.setup
            }
            .bind()
            .map(drop);
        }
        #[cfg(unix)]
        let signals = super::signals::Signals::catch()?;
        let server = self.start()?;
        #[cfg(unix)]
        signals.wait(&server.running);
        server.wait();
        Ok(())
    }
}

fn describe(error: &Error) -> String {
    match error.path() {
        Some(path) => format!("{path}: {}", error.message()),
        None => error.message().to_owned(),
    }
}

impl Setup {
    fn read_args(&mut self) -> Result<(), ExitCode> {
        let mut parser = lexopt::Parser::from_env();
        let name = parser.bin_name().unwrap_or("device").to_owned();
        match self.parse(&mut parser) {
            Ok(true) => Ok(()),
            Ok(false) => {
                let _ = std::io::stdout().write_all(help(&name).as_bytes());
                Err(ExitCode::SUCCESS)
            }
            Err(error) => {
                eprintln!("error: {error}\nTry `{name} --help`.");
                Err(ExitCode::from(2))
            }
        }
    }

    /// False if help was asked for.
    fn parse(&mut self, parser: &mut lexopt::Parser) -> Result<bool, lexopt::Error> {
        while let Some(argument) = parser.next()? {
            let flag = match argument {
                lexopt::Arg::Long("help") | lexopt::Arg::Short('h') => return Ok(false),
                lexopt::Arg::Long(name) => flags().find(|flag| flag.name == name),
                _ => None,
            };
            let flag = flag.ok_or_else(|| argument.unexpected())?;
            match flag.action {
                Action::Switch(set) => set(self),
                Action::Value(_, set) => {
                    let value = parser.value()?;
                    set(self, value.clone())
                        .map_err(|why| format!("--{} cannot be {value:?}: {why}", flag.name))?;
                }
            }
        }
        if self.listeners.is_empty() && !self.storage.is_offline() {
            return Err("the device has nowhere to listen: give it --stdio or a socket".into());
        }
        Ok(true)
    }
}

fn help(name: &str) -> String {
    let mut text = format!("A NETCONF server with transaction ids.\n\nUsage: {name} [OPTIONS]\n\n");
    for flag in flags() {
        let usage = match flag.action {
            Action::Switch(_) => format!("--{}", flag.name),
            Action::Value(value, _) => format!("--{} {value}", flag.name),
        };
        text += &format!("  {usage:<29}{}\n", flag.help);
    }
    text
}
