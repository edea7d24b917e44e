use std::fs::{self, File};
use std::process::Command;
use std::time::SystemTime;

use tempfile::TempDir;
use txid_codegen::Config;

use super::{assert_has, folder, mapping};

#[test]
fn the_output_is_written_only_when_it_changes() {
    let out = TempDir::new().unwrap();
    let config = mapping().out_dir(out.path()).name("second");
    let path = out.path().join("second.rs");
    let modified = || fs::metadata(&path).unwrap().modified().unwrap();
    config.compile().unwrap();
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        config.generate().unwrap()
    );

    File::options()
        .write(true)
        .open(&path)
        .unwrap()
        .set_modified(SystemTime::UNIX_EPOCH)
        .unwrap();
    config.compile().unwrap();
    assert_eq!(modified(), SystemTime::UNIX_EPOCH);
    config.exclude("/log").compile().unwrap();
    assert_ne!(modified(), SystemTime::UNIX_EPOCH);
}

#[test]
fn a_name_is_not_a_path() {
    let out = TempDir::new().unwrap();
    let error = mapping()
        .out_dir(out.path())
        .name("a/b")
        .compile()
        .unwrap_err();
    assert_has(&error.to_string(), "`a/b` is not a file name");
}

/// Runs itself again as the build script, to read what that prints.
#[test]
fn cargo_is_told_what_to_watch() {
    const AS_SCRIPT: &str = "TXID_TEST_AS_BUILD_SCRIPT";
    if std::env::var_os(AS_SCRIPT).is_some() {
        let config = Config::new().include(".").include("yang").include("later");
        return config.module("a").module("b").compile().unwrap();
    }
    let (project, _) = folder(&[("a", "")]);
    let (modpath, _) = folder(&[("b", "")]);
    for name in ["yang", "out"] {
        fs::create_dir(project.path().join(name)).unwrap();
    }
    let output = Command::new(std::env::current_exe().unwrap())
        .args(["cargo_is_told_what_to_watch", "--nocapture"])
        .current_dir(project.path())
        .env(AS_SCRIPT, "1")
        .env("OUT_DIR", project.path().join("out"))
        .env("YANG_MODPATH", modpath.path())
        .output()
        .unwrap();
    assert!(
        project.path().join("out/txid_model.rs").is_file(),
        "{output:?}"
    );

    let printed = String::from_utf8(output.stdout).unwrap();
    assert_has(&printed, "cargo::rerun-if-env-changed=YANG_MODPATH");
    let watched: Vec<_> = printed
        .lines()
        .filter_map(|line| line.strip_prefix("cargo::rerun-if-changed="))
        .collect();
    for path in [
        "./a.yang",
        "yang",
        "later",
        modpath.path().to_str().unwrap(),
    ] {
        assert!(watched.contains(&path), "{path} is not in {watched:?}");
    }
    assert!(!watched.contains(&"."), "the folder holds the output");
}
