//! The mirror against a server that we did not write: netconfd of yuma123, which has no txids.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use example_acl::model::Root;
use tempfile::TempDir;
use txid_runtime::client::{Error, Mirror};

const NETCONFD: &str = "/usr/sbin/netconfd";
const SUBSYSTEM: &str = "/usr/sbin/netconf-subsystem";
const USER: &str = "tester";

/// A netconfd in a folder of its own. It opens no TCP port: each session is a subsystem process.
struct Peer {
    home: TempDir,
    processes: Arc<Mutex<Vec<Child>>>,
}

fn command(program: &str, home: &Path) -> Command {
    let mut command = Command::new(program);
    command
        .current_dir(home)
        .env("HOME", home)
        .env("USER", USER);
    // The subsystem takes the port that names the socket from here.
    command.env("SSH_CONNECTION", "127.0.0.1 1 127.0.0.1 830");
    command
}

impl Peer {
    fn start(target: &str, [ietf, iana]: &[PathBuf; 2]) -> Self {
        let home = tempfile::tempdir().unwrap();
        let (socket, log) = (home.path().join("ncx"), home.path().join("log"));
        let modules = [
            ietf.join("ietf-interfaces.yang"),
            ietf.join("ietf-ip.yang"),
            iana.join("iana-if-type.yang"),
        ];
        let server = command(NETCONFD, home.path())
            .arg(format!("--ncxserver-sockname={}", socket.display()))
            .args([format!("--target={target}"), format!("--superuser={USER}")])
            .args(["--no-startup", "--with-startup=true", "--log-level=error"])
            .args(modules.map(|module| format!("--module={}", module.display())))
            .stdout(File::create(&log).unwrap())
            .spawn();
        let processes = Arc::new(Mutex::new(vec![server.unwrap()]));
        let (peer, started) = (Self { home, processes }, Instant::now());
        while !socket.exists() {
            let waits = started.elapsed() < Duration::from_secs(30);
            assert!(waits, "{}", std::fs::read_to_string(log).unwrap());
            std::thread::sleep(Duration::from_millis(20));
        }
        peer
    }

    fn mirror(&self) -> Mirror<Root> {
        let (home, processes) = (self.home.path().to_owned(), self.processes.clone());
        let connect = move || {
            let mut session = command(SUBSYSTEM, &home)
                .arg(format!("--ncxserver-sockname=830@{}/ncx", home.display()))
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()?;
            let halves = session.stdout.take().zip(session.stdin.take()).unwrap();
            processes.lock().unwrap().push(session);
            Ok(halves)
        };
        Mirror::stream(connect)
            .unwrap()
            .timeout(Duration::from_secs(20))
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        for mut process in self.processes.lock().unwrap().drain(..) {
            let _ = process.kill().and_then(|()| process.wait());
        }
    }
}

fn interfaces(content: &str) -> Root {
    let namespaces = r#"xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces"
        xmlns:t="urn:ietf:params:xml:ns:yang:iana-if-type""#;
    txid_runtime::xml::from_str(&format!("<interfaces {namespaces}>{content}</interfaces>"))
        .unwrap()
}

#[test]
fn the_mirror_syncs_from_netconfd_and_edits_it() {
    if !Path::new(NETCONFD).exists() {
        assert!(std::env::var_os("CI").is_none(), "CI needs netconfd");
        return txid_testkit::skip("netconfd is not installed");
    }
    let Some(modules) = txid_testkit::standard_modules() else {
        return;
    };
    let wanted = interfaces(
        r#"<interface><name>eth0</name><type>t:ethernetCsmacd</type>
             <description>a &lt; b</description>
             <ipv4 xmlns="urn:ietf:params:xml:ns:yang:ietf-ip">
               <address><ip>192.0.2.1</ip><prefix-length>24</prefix-length></address>
             </ipv4>
           </interface>
           <interface><name>lo</name><type>t:softwareLoopback</type></interface>"#,
    );
    let manage = |target| {
        let peer = Peer::start(target, &modules);
        let (mut writer, mut reader) = (peer.mirror(), peer.mirror());
        assert!(reader.sync().unwrap().is_empty());
        let written = writer.edit(|root| {
            *root = wanted.clone();
            Ok(())
        });
        assert_eq!(written.unwrap().after(), &wanted);
        assert_eq!(reader.sync().unwrap().after(), &wanted);
        assert_eq!(reader.etag(), None);

        let trimmed = writer.edit(|root| {
            root.interfaces.interface.remove("lo");
            root.interfaces.interface.get_or_insert("eth0").description = None;
            Ok(())
        });
        assert_eq!(trimmed.unwrap().iter().count(), 2);

        // The reader is out of date now, so its closure has to run twice.
        let mut runs = 0;
        let disabled = reader.edit(|root| {
            runs += 1;
            root.interfaces
                .interface
                .for_each_mut(|i| i.enabled = Some(false));
            Ok(())
        });
        assert_eq!((disabled.unwrap().iter().count(), runs), (3, 2));

        let untyped = writer.edit(|root| {
            root.interfaces.interface.get_or_insert("untyped");
            Ok(())
        });
        assert!(matches!(untyped, Err(Error::Refused(_))), "{untyped:?}");
        assert_eq!(writer.sync().unwrap().after(), reader.config());
    };
    for target in ["running", "candidate"] {
        // netconfd loses a request that it reads together with the hello.
        txid_testkit::against_a_timer(|| manage(target));
    }
}
