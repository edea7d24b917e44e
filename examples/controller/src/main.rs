//! Keeps mirrors of several switches in sync, and prints each change and the bytes saved.

use std::io::{self, Write};
use std::process::ExitCode;
use std::sync::mpsc::{self, Sender};
use std::thread;
use std::time::Duration;

use txid_runtime::client::{Changes, Error, Mirror};

mod model {
    txid_runtime::include_model!();
}

const USAGE: &str = "usage: controller [--poll] SOCKET...";

/// Between polls, and between attempts to reach a switch.
const PAUSE: Duration = Duration::from_millis(500);

/// After this long without an update, a sync checks that the switch is still there.
const SILENCE: Duration = Duration::from_secs(30);

struct Switch {
    socket: String,
    mirror: Mirror<model::Root>,
    polls: bool,
    /// The size of the configuration as XML.
    size: u64,
    /// What reading all of it would have cost, each time that the mirror was brought up to date.
    full_reads: u64,
}

impl Switch {
    fn next_changes(&mut self) -> Result<Changes<model::Root>, Error> {
        if !self.polls {
            match self.mirror.follow(SILENCE) {
                Ok(changes) if changes.is_empty() => {}
                // The switch has no YANG-Push.
                Err(Error::Refused(_)) => self.polls = true,
                result => return result,
            }
        }
        self.mirror.sync()
    }

    /// Waits for the next update or poll, and gives the lines to print.
    fn update(&mut self) -> Result<Vec<String>, Error> {
        let changes = self.next_changes()?;
        let mut lines: Vec<_> = changes.iter().map(|change| change.to_string()).collect();
        if !changes.is_empty() {
            let xml = txid_runtime::xml::to_string(changes.after()).map_err(Error::Invalid)?;
            self.size = xml.len() as u64;
        }
        self.full_reads += self.size;
        if !changes.is_empty() {
            let traffic = self.mirror.traffic();
            let used = traffic.sent + traffic.received;
            let saved = i128::from(self.full_reads) - i128::from(used);
            lines.push(format!(
                "{used} bytes so far, {saved} saved against full reads"
            ));
        }
        Ok(lines)
    }

    fn watch(mut self, output: &Sender<String>) {
        let mut failing = false;
        loop {
            let update = self.update();
            let was_failing = std::mem::replace(&mut failing, update.is_err());
            let lines = match update {
                Err(_) if was_failing => Vec::new(),
                update => update.unwrap_or_else(|error| vec![error.to_string()]),
            };
            for line in lines {
                if output.send(format!("{}: {line}", self.socket)).is_err() {
                    return;
                }
            }
            if self.polls || failing {
                thread::sleep(PAUSE);
            }
        }
    }
}

fn main() -> Result<ExitCode, Error> {
    let mut arguments = std::env::args().skip(1).peekable();
    let polls = arguments.next_if_eq("--poll").is_some();
    let sockets: Vec<_> = arguments.collect();
    if sockets.is_empty() || sockets.iter().any(|socket| socket.starts_with('-')) {
        eprintln!("{USAGE}");
        return Ok(ExitCode::from(2));
    }
    let (output, lines) = mpsc::channel();
    for socket in sockets {
        let switch = Switch {
            mirror: Mirror::unix(&socket)?,
            socket,
            polls,
            size: 0,
            full_reads: 0,
        };
        let output = output.clone();
        thread::spawn(move || switch.watch(&output));
    }
    drop(output);
    // It runs until it is interrupted, or nobody reads its output any more.
    let _ = lines
        .iter()
        .try_for_each(|line| writeln!(io::stdout(), "{line}"));
    Ok(ExitCode::SUCCESS)
}
