use std::process::Command;

use super::{MODELS, assert_has, folder, mapping};

/// The exit code, standard output and standard error.
fn txid(arguments: &[&str]) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_txid"))
        .current_dir(MODELS)
        .args(arguments)
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (
        output.status.code().unwrap(),
        text(output.stdout),
        text(output.stderr),
    )
}

#[test]
fn valid_input_exits_with_0() {
    assert_eq!(
        txid(&["check", "mapping-vendor.yang"]),
        (0, String::new(), String::new())
    );
    assert_has(&txid(&["--help"]).1, "usage: txid");
}

#[test]
fn invalid_input_exits_with_1() {
    let (dir, _) = folder(&[("a", "leaf x { type nothing; }")]);
    let file = dir.path().join("a.yang");
    for command in ["check", "tree", "generate"] {
        let (code, output, errors) = txid(&[command, file.to_str().unwrap()]);
        assert_eq!((code, output.as_str()), (1, ""));
        assert_has(&errors, "a.yang:2:");
    }
    assert_eq!(txid(&["check", "absent.yang"]).0, 1);
}

#[test]
fn wrong_usage_exits_with_2() {
    for arguments in [
        &[][..],
        &["check"],
        &["verify", "mapping.yang"],
        &["check", "--fast", "mapping.yang"],
        &["check", "mapping.yang", "-p"],
        &["check", "--versioned", "mapping.yang"],
        &["tree", "-F", "fast", "mapping.yang"],
    ] {
        let (code, _, errors) = txid(arguments);
        assert_eq!(code, 2, "{arguments:?}");
        assert_has(&errors, "usage: txid");
    }
}

#[test]
fn tree_follows_its_options() {
    let plain = txid(&["tree", "mapping.yang"]).1;
    assert_has(&plain, "+--rw speed?");
    assert!(
        !txid(&["tree", "-F", "mapping:", "mapping.yang"])
            .1
            .contains("speed")
    );
    assert!(txid(&["tree", "--versioned", "mapping.yang"]).1.len() > plain.len());
}

#[test]
fn generate_gives_what_a_build_script_does() {
    let (dir, _) = folder(&[]);
    let file = dir.path().join("model.rs");
    let expected = mapping().generate().unwrap();
    assert_eq!(
        txid(&["generate", "--no-server-modules", "mapping.yang"]).1,
        expected
    );
    txid(&[
        "generate",
        "--no-server-modules",
        "mapping.yang",
        "-o",
        file.to_str().unwrap(),
    ]);
    assert_eq!(std::fs::read_to_string(file).unwrap(), expected);
}
