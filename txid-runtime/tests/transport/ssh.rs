//! The SSH server and the SSH client, against each other.

use std::fs;
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;

use russh::keys::PrivateKey;
use russh::keys::ssh_key::LineEnding;
use russh::keys::ssh_key::private::Ed25519Keypair;
use tempfile::TempDir;
use txid_runtime::auth::Authenticator;
use txid_runtime::client::{HostKey, Ssh, SshReader, SshWriter};
use txid_runtime::{Device, Error, Server, User};
use txid_testkit::Xml;

use crate::accounts::{Accounts, PASSWORD};
use crate::common::{Root, connect};
use crate::{GET, HELLO, LOCK, PATIENCE, SHORT, device, eventually, fill, rpc};

/// The key pairs `alice` and `other`, and whatever a device adds.
struct Keys(TempDir);

impl Keys {
    fn new() -> Self {
        let keys = Self(tempfile::tempdir().unwrap());
        for (seed, name) in [(1, "alice"), (2, "other")] {
            let key = PrivateKey::from(Ed25519Keypair::from_seed(&[seed; 32]));
            keys.write(name, &key.to_openssh(LineEnding::LF).unwrap());
            keys.write(
                &format!("{name}.pub"),
                &key.public_key().to_openssh().unwrap(),
            );
        }
        keys.write("authorized", &keys.read("alice.pub"));
        keys
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    fn start(&self, device: Device<Root>) -> Result<Server<Root>, Error> {
        let device = device.ssh(([127, 0, 0, 1], 0)).host_key(self.path("host"));
        device
            .authorized_keys("alice", self.path("authorized"))
            .start()
    }

    fn user(&self, name: &str) -> Ssh {
        Ssh::new(name, HostKey::exactly(self.read("host.pub"))).timeout(PATIENCE)
    }

    fn alice(&self) -> Ssh {
        self.user("alice").key_file(self.path("alice"))
    }
}

#[derive(Debug)]
struct Session(BufReader<SshReader>, SshWriter);

impl Session {
    /// Logs in, and does not say hello.
    fn silent(server: &Server<Root>, login: &Ssh) -> io::Result<Self> {
        let (reader, writer) = login.connect("127.0.0.1", server.ssh_addresses()[0].port())?;
        reader.set_timeout(Some(PATIENCE));
        let mut session = Self(BufReader::new(reader), writer);
        assert_eq!(receive(&mut session.0).unwrap().name, "hello");
        Ok(session)
    }

    fn open(server: &Server<Root>, login: &Ssh) -> io::Result<Self> {
        let mut session = Self::silent(server, login)?;
        session.1.write_all(HELLO.as_bytes())?;
        Ok(session)
    }

    fn rpc(&mut self, operation: &str) -> Xml {
        write!(self.1, "{}]]>]]>", rpc(operation)).unwrap();
        receive(&mut self.0).unwrap()
    }
}

fn receive(reader: &mut impl BufRead) -> Option<Xml> {
    let mut message = Vec::new();
    while !message.ends_with(b"]]>]]>") {
        if reader.read_until(b'>', &mut message).unwrap() == 0 {
            return None;
        }
    }
    Some(Xml::parse(
        str::from_utf8(&message[..message.len() - 6]).unwrap(),
    ))
}

#[track_caller]
fn denied(server: &Server<Root>, login: &Ssh, why: &str) {
    let error = Session::open(server, login).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::PermissionDenied, "{error}");
    assert!(error.to_string().contains(why), "{error}");
}

#[test]
fn a_key_lets_in_its_own_user_only() {
    let keys = Keys::new();
    let server = keys.start(Device::new()).unwrap();
    let mut session = Session::open(&server, &keys.alice()).unwrap();
    let state = session.rpc("<get/>");
    let listed = state.at("data/netconf-state/sessions/session");
    assert_eq!(
        [listed.value("username"), listed.value("source-host")],
        ["alice", "127.0.0.1"]
    );
    assert!(listed.value("transport").ends_with("netconf-ssh"));
    assert!(session.rpc("<close-session/>").has("ok"));
    assert!(receive(&mut session.0).is_none());

    denied(
        &server,
        &keys.user("alice").key_file(keys.path("other")),
        "credentials",
    );
    denied(
        &server,
        &keys.user("root").key_file(keys.path("alice")),
        "credentials",
    );
    denied(&server, &keys.user("bob").password(PASSWORD), "credentials");
}

#[test]
fn authorized_keys_are_read_at_every_login() {
    let keys = Keys::new();
    let server = keys.start(Device::new()).unwrap();
    let (alice, other) = (keys.read("alice.pub"), keys.read("other.pub"));
    keys.write("authorized", &format!("\u{feff}# keys\r\n\r\nfrom=\"192.0.2.1\" {alice}\r\nrestrict,no-X11-forwarding\t{other} a b\r\n"));
    denied(&server, &keys.alice(), "credentials");
    Session::open(&server, &keys.alice().key_file(keys.path("other"))).unwrap();
}

#[test]
fn an_option_that_cannot_be_honoured_stops_the_start() {
    let keys = Keys::new();
    for (options, named) in [
        (r#"from="192.0.2.1""#, "from"),
        (r#"no-pty,command="echo ssh-rsa x""#, "command"),
        (r#"expiry-time="20200101""#, "expiry-time"),
        ("cert-authority", "cert-authority"),
    ] {
        keys.write(
            "authorized",
            &format!("#\n{options} {}", keys.read("alice.pub")),
        );
        let error = keys.start(Device::new()).unwrap_err();
        let expected = format!("authorized:2: the device cannot honour the option {named:?}");
        assert!(error.message().ends_with(&expected), "{error}");
    }
    keys.write("authorized", &keys.read("alice"));
    let error = keys.start(Device::new()).unwrap_err();
    assert!(
        error
            .message()
            .contains("authorized:1: this is not a public key"),
        "{error}"
    );
}

#[test]
fn passwords_go_to_the_authenticator() {
    let keys = Keys::new();
    let server = keys.start(Device::new().authenticator(Accounts)).unwrap();
    denied(&server, &keys.user("bob").password("guess"), "credentials");
    denied(
        &server,
        &keys.user("crash").password(PASSWORD),
        "credentials",
    );
    let login = keys
        .user("bob")
        .key_file(keys.path("other"))
        .password(PASSWORD);
    assert!(Session::open(&server, &login).unwrap().rpc(LOCK).has("ok"));
    assert!(!format!("{login:?}").contains(PASSWORD));
}

#[test]
fn the_authenticator_can_know_keys() {
    struct Anyone(String);
    impl Authenticator for Anyone {
        fn public_key(&self, user: &str, key: &str) -> Option<User> {
            (key == self.0).then(|| User::new(user))
        }
    }
    let keys = Keys::new();
    let server = keys
        .start(Device::new().authenticator(Anyone(keys.read("other.pub"))))
        .unwrap();
    Session::open(&server, &keys.user("carol").key_file(keys.path("other"))).unwrap();
    denied(
        &server,
        &keys.user("carol").key_file(keys.path("alice")),
        "credentials",
    );
    denied(
        &server,
        &keys.user("car\u{1}ol").key_file(keys.path("other")),
        "credentials",
    );
}

#[test]
fn the_host_key_is_made_once_and_kept_private() {
    let keys = Keys::new();
    drop(keys.start(Device::new()).unwrap());
    let login = keys.alice();
    assert_eq!(
        fs::metadata(keys.path("host"))
            .unwrap()
            .permissions()
            .mode()
            & 0o777,
        0o600
    );
    Session::open(&keys.start(Device::new()).unwrap(), &login).unwrap();

    fs::set_permissions(keys.path("host"), fs::Permissions::from_mode(0o640)).unwrap();
    assert!(
        keys.start(Device::new())
            .unwrap_err()
            .message()
            .ends_with("its mode must be 600")
    );
    keys.write("host", "damaged");
    assert!(
        keys.start(Device::new())
            .unwrap_err()
            .message()
            .contains("not a private key")
    );
    assert_eq!(keys.read("host"), "damaged");
}

#[test]
fn the_client_checks_the_host_key() {
    let keys = Keys::new();
    let server = keys.start(Device::new()).unwrap();
    let login = |known| Ssh::new("alice", known).key_file(keys.path("alice"));
    denied(
        &server,
        &login(HostKey::exactly(keys.read("other.pub"))),
        "not the known one",
    );

    let name = format!("[127.0.0.1]:{}", server.ssh_addresses()[0].port());
    let (host, other) = (keys.read("host.pub"), keys.read("other.pub"));
    let login = login(HostKey::known_hosts(keys.path("known")));
    for (known, why) in [
        (format!("{name} {other}"), "not the known one"),
        (format!("elsewhere {host}"), "no host key for"),
        (format!("{name} {host}@revoked * {host}"), "no host key for"),
    ] {
        keys.write("known", &known);
        denied(&server, &login, why);
    }
    keys.write("known", &format!("{name} {other}\nelsewhere,{name} {host}"));
    Session::open(&server, &login).unwrap();
}

#[test]
fn pipelined_requests_with_large_replies_are_all_answered() {
    let keys = Keys::new();
    let server = keys.start(Device::new()).unwrap();
    fill(&server, 100_000);
    let Session(mut reader, mut writer) = Session::open(&server, &keys.alice()).unwrap();
    let sender = std::thread::spawn(move || {
        (0..60).for_each(|_| write!(writer, "{:20000}]]>]]>", rpc(GET)).unwrap());
    });
    // The writer's end of input comes before most of the replies.
    let replies = std::iter::from_fn(|| receive(&mut reader));
    assert_eq!(
        replies
            .filter(|reply| reply.has("data/system/banner"))
            .count(),
        60
    );
    sender.join().unwrap();
}

#[test]
fn a_session_that_is_dropped_or_killed_releases_its_lock() {
    let keys = Keys::new();
    let server = keys.start(Device::new()).unwrap();
    let mut local = connect(&server);
    let mut killed = Session::open(&server, &keys.alice()).unwrap();
    assert!(killed.rpc(LOCK).has("ok"));
    let id = local
        .refused(LOCK, "lock-denied")
        .value("error-info/session-id")
        .to_owned();
    local.rpc(&format!(
        "<kill-session><session-id>{id}</session-id></kill-session>"
    ));
    assert!(receive(&mut killed.0).is_none());

    assert!(
        Session::open(&server, &keys.alice())
            .unwrap()
            .rpc(LOCK)
            .has("ok")
    );
    eventually(|| local.try_rpc(LOCK).is_ok());
}

#[test]
fn connections_are_limited_and_strangers_keep_nobody_out() {
    let keys = Keys::new();
    let server = keys.start(device(|limits| limits.connections = 2)).unwrap();
    let mut first = Session::open(&server, &keys.alice()).unwrap();
    let address = server.ssh_addresses()[0];
    let strangers: Vec<_> = (0..20)
        .map(|_| TcpStream::connect(address).unwrap())
        .collect();
    let second = Session::open(&server, &keys.alice()).unwrap();
    let error = Session::open(&server, &keys.alice()).unwrap_err();
    assert!(
        error.to_string().contains("limit of connections"),
        "{error}"
    );
    assert!(first.rpc(GET).has("data"));
    strangers[0].set_read_timeout(Some(PATIENCE / 2)).unwrap();
    io::copy(&mut &strangers[0], &mut io::sink()).expect("the oldest has been closed");
    drop(second);
    eventually(|| Session::open(&server, &keys.alice()).is_ok());
}

#[test]
fn the_time_to_log_in_and_say_hello_is_limited() {
    txid_testkit::against_a_timer(|| {
        let keys = Keys::new();
        let server = keys
            .start(device(|limits| limits.hello_timeout = 10 * SHORT))
            .unwrap();
        let mut greeted = Session::open(&server, &keys.alice()).unwrap();
        let mut stranger = TcpStream::connect(server.ssh_addresses()[0]).unwrap();
        let mut silent = Session::silent(&server, &keys.alice()).unwrap();
        stranger.set_read_timeout(Some(PATIENCE)).unwrap();
        let mut said = String::new();
        stranger.read_to_string(&mut said).unwrap();
        assert_eq!(said, "SSH-2.0-txid\r\n");
        let refusal = receive(&mut silent.0).unwrap();
        assert!(
            refusal
                .value("rpc-error/error-message")
                .starts_with("no hello came")
        );
        assert!(greeted.rpc(GET).has("data"));
    });
}

#[test]
fn message_size_is_limited() {
    let keys = Keys::new();
    let server = keys
        .start(device(|limits| limits.message_size = 300_000))
        .unwrap();
    let mut session = Session::open(&server, &keys.alice()).unwrap();
    let padded = |size: usize| GET.to_owned() + &" ".repeat(size - rpc(GET).len());
    assert!(session.rpc(&padded(300_000)).has("data"));
    assert_eq!(
        session.rpc(&padded(300_001)).value("rpc-error/error-tag"),
        "too-big"
    );
}

#[test]
fn a_client_that_never_reads_loses_its_session() {
    let keys = Keys::new();
    let server = keys
        .start(device(|limits| limits.send_timeout = SHORT))
        .unwrap();
    fill(&server, 1 << 20);
    let mut deaf = Session::open(&server, &keys.alice()).unwrap();
    assert!(deaf.rpc(LOCK).has("ok"));
    deaf.1
        .write_all(format!("{}]]>]]>", rpc(GET)).repeat(100).as_bytes())
        .unwrap();
    let mut local = connect(&server);
    eventually(|| local.try_rpc(LOCK).is_ok());
}
