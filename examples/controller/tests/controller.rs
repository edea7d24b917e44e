//! Runs the controller against two switches.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use txid_runtime::{Device, Server};

mod model {
    txid_runtime::include_model!();
}

struct Controller(Child, Receiver<String>);

impl Controller {
    fn start(folder: &Path, arguments: &[&str]) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_controller"));
        command.args(arguments).current_dir(folder);
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || output.lines().try_for_each(|l| sender.send(l.unwrap())));
        Self(child, lines)
    }

    /// Skips to the line that starts with `start`, and gives the rest of it.
    fn expect(&self, start: &str) -> String {
        loop {
            let line = self.1.recv_timeout(Duration::from_secs(30)).expect(start);
            if let Some(rest) = line.strip_prefix(start) {
                return rest.to_owned();
            }
        }
    }
}

impl Drop for Controller {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn switch(socket: &Path) -> Server<model::Root> {
    let device = Device::<model::Root>::new()
        .unix(socket)
        .on_start(|server| {
            let filled = server.datastore().edit(|root| {
                for number in 0..200 {
                    let port = root.ports.port.get_or_insert(format!("eth{number}"));
                    port.description = Some("x".repeat(200));
                }
                Ok(())
            });
            filled.map(drop)
        });
    device.start().unwrap()
}

#[test]
fn each_change_and_the_bytes_saved_are_printed() {
    for arguments in [&["a", "b"][..], &["--poll", "a", "b"]] {
        let folder = tempfile::tempdir().unwrap();
        let controller = Controller::start(folder.path(), arguments);
        controller.expect("b: the connection failed");
        let mut switches = Vec::new();
        for name in ["a", "b"] {
            let switch = switch(&folder.path().join(name));
            controller.expect(&format!(
                "{name}: created /example-switch:ports/port[name='eth7']"
            ));
            let edited = switch.datastore().edit(|root| {
                root.ports.port.get_or_insert("eth7").mtu = Some(9000);
                Ok(())
            });
            edited.unwrap();
            let change = format!("{name}: created /example-switch:ports/port[name='eth7']/mtu");
            assert_eq!(controller.expect(&change), r#": "9000""#);
            let bytes = controller.expect(&format!("{name}: "));
            let saved: i64 = bytes.split(' ').nth(4).unwrap().parse().unwrap();
            assert!(saved > 10_000, "{bytes}");
            switches.push(switch);
        }
    }
}
