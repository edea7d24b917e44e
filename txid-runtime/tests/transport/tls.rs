//! Who gets in over TLS. OpenSSL makes the certificates, and curl is the client.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;

use tempfile::TempDir;
use txid_runtime::auth::Authenticator;
use txid_runtime::{Device, Server, User};

use crate::accounts::{Accounts, PASSWORD};
use crate::common::Root;
use crate::{PATIENCE, SHORT, device};

struct Certificates(TempDir);

impl Certificates {
    fn new() -> Option<Self> {
        if ["openssl", "curl"]
            .iter()
            .any(|tool| Command::new(tool).arg("--help").output().is_err())
        {
            txid_testkit::skip("openssl or curl is not installed");
            return None;
        }
        let made = Self(tempfile::tempdir().unwrap());
        let leaf = "-addext basicConstraints=CA:FALSE -addext subjectAltName=IP:127.0.0.1";
        let signed = format!("{leaf} -CA ca.pem -CAkey ca.key");
        for (name, subject, how) in [
            ("ca", "/CN=authority", ""),
            ("device", "/CN=device", &signed),
            ("alice", "/O=lab/CN=alice", &signed),
            ("carol", "/CN=carol", &signed),
            ("double", "/CN=alice/CN=carol", &signed),
            ("unsigned", "/CN=alice", leaf),
        ] {
            let new = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
            made.run(
                "openssl",
                &format!("{new} -subj {subject} -keyout {name}.key -out {name}.pem {how}"),
            );
        }
        Some(made)
    }

    fn run(&self, program: &str, arguments: &str) -> String {
        let mut command = Command::new(program);
        let output = command
            .args(arguments.split_whitespace())
            .current_dir(&self.0)
            .output()
            .unwrap();
        String::from_utf8(output.stdout).unwrap()
    }

    fn device(&self, device: Device<Root>) -> Device<Root> {
        let path = |name| self.0.path().join(name);
        let device = device
            .restconf(([127, 0, 0, 1], 0))
            .tls_client_ca(path("ca.pem"));
        device.tls_certificate(path("device.pem"), path("device.key"))
    }

    /// The response to a read that only a recovery user may make. It is empty if TLS fails.
    fn curl(&self, server: &Server<Root>, credentials: &str) -> String {
        let url = format!(
            "https://{}/restconf/data/ietf-netconf-acm:nacm",
            server.restconf_addresses()[0]
        );
        self.run(
            "curl",
            &format!("-q -si --noproxy * --max-time 60 --cacert ca.pem {credentials} {url}"),
        )
    }
}

fn holder(name: &str) -> String {
    format!("--cert {name}.pem --key {name}.key")
}

#[track_caller]
fn assert_status(response: &str, statuses: &[&str]) {
    assert!(
        statuses.contains(&response.get(9..12).unwrap_or("none")),
        "{response}"
    );
}

#[test]
fn a_certificate_names_its_holder() {
    let Some(made) = Certificates::new() else {
        return;
    };
    let server = made
        .device(Device::new())
        .recovery_user("alice")
        .start()
        .unwrap();
    assert_status(&made.curl(&server, &holder("alice")), &["200"]);
    assert_status(
        &made.curl(&server, &format!("--tls-max 1.2 {}", holder("alice"))),
        &["200"],
    );
    assert_status(&made.curl(&server, &holder("carol")), &["403", "404"]);
    assert_status(&made.curl(&server, &holder("double")), &["401"]);
    assert_status(&made.curl(&server, &holder("unsigned")), &["none"]);
    let response = made.curl(&server, "");
    assert_status(&response, &["401"]);
    assert!(response.contains("Www-Authenticate: Basic") && response.contains("access-denied"));
}

#[test]
fn the_authenticator_can_name_or_refuse_a_holder() {
    struct Renaming;
    impl Authenticator for Renaming {
        fn certificate(&self, common_name: Option<&str>, _: &[u8]) -> Option<User> {
            (common_name? == "carol").then(|| User::recovery("admin"))
        }
    }
    let Some(made) = Certificates::new() else {
        return;
    };
    let server = made
        .device(Device::new())
        .authenticator(Renaming)
        .start()
        .unwrap();
    assert_status(&made.curl(&server, &holder("carol")), &["200"]);
    assert_status(&made.curl(&server, &holder("alice")), &["401"]);
}

#[test]
fn basic_credentials_go_to_the_authenticator() {
    let Some(made) = Certificates::new() else {
        return;
    };
    let server = made
        .device(Device::new())
        .authenticator(Accounts)
        .start()
        .unwrap();
    assert_status(&made.curl(&server, &format!("-u bob:{PASSWORD}")), &["200"]);
    for wrong in [
        "-u bob:guess",
        "-u crash:x",
        "-H Authorization:Basic",
        "--oauth2-bearer x",
    ] {
        assert_status(&made.curl(&server, wrong), &["401"]);
    }
}

#[test]
fn nothing_is_served_without_tls() {
    let Some(made) = Certificates::new() else {
        return;
    };
    txid_testkit::against_a_timer(|| {
        let server = made
            .device(device(|limits| limits.hello_timeout = SHORT))
            .start()
            .unwrap();
        for request in [
            "",
            "GET /.well-known/host-meta HTTP/1.1\r\nHost: device\r\n\r\n",
        ] {
            let mut stream = TcpStream::connect(server.restconf_addresses()[0]).unwrap();
            stream.set_read_timeout(Some(PATIENCE)).unwrap();
            stream.write_all(request.as_bytes()).unwrap();
            let mut answer = Vec::new();
            stream.read_to_end(&mut answer).unwrap();
            assert!(!answer.starts_with(b"HTTP"));
        }
    });
}

#[test]
fn unusable_files_are_named() {
    let error = Device::<Root>::new()
        .restconf(([127, 0, 0, 1], 0))
        .start()
        .unwrap_err();
    assert!(
        error
            .message()
            .ends_with("it needs --tls-cert and --tls-key")
    );
    let Some(made) = Certificates::new() else {
        return;
    };
    for (chain, key, why) in [
        ("device.pem", "alice.key", "device.pem with"),
        (
            "device.key",
            "device.key",
            "device.key: it holds no certificate",
        ),
        (
            "device.pem",
            "device.pem",
            "device.pem: it holds no unencrypted private key",
        ),
        ("absent.pem", "device.key", "absent.pem: No such file"),
    ] {
        let (chain, key) = (made.0.path().join(chain), made.0.path().join(key));
        let error = made
            .device(Device::new())
            .tls_certificate(chain, key)
            .start()
            .unwrap_err();
        assert!(error.message().contains(why), "{error}");
    }
}
