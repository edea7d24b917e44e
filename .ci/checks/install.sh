#!/usr/bin/env bash
# A firmware crate outside the checkout builds and serves, from a git URL and from the packages,
# and `cargo install` gives the `txid` command.
# Needs: git tar
set -euo pipefail

project=$PWD
published=(txid-syntax txid-yang-models txid-derive txid-codegen txid-runtime)
work=$(mktemp -d)
repository=$work/txid-${work##*.}
trap 'rm -rf "$work" "${CARGO_HOME:-$HOME/.cargo}"/git/{db,checkouts}/"${repository##*/}"-*' EXIT
# The workspace's build folder and profile, so that dependencies are not built again.
export CARGO_TARGET_DIR=$project/target CARGO_PROFILE_DEV_DEBUG=false

# Builds a firmware whose dependencies on txid have the fields $2, and edits its configuration.
serve() {
    local crate=$work/$1 source=$2 more=${3:-}
    mkdir -p "$crate/src" "$crate/yang"
    cp Cargo.lock "$crate/"
    cat >"$crate/Cargo.toml" <<TOML
[package]
name = "outside"
edition = "2024"

[dependencies]
txid-runtime = { $source }

[build-dependencies]
txid-codegen = { $source }

$more
TOML
    cat >"$crate/yang/lamp.yang" <<'YANG'
module lamp {
  namespace "urn:example:lamp";
  prefix l;
  import ietf-netconf-txid { prefix txid; }
  container lamp { txid:versioned-node; leaf colour { type string { pattern '\p{Ll}+'; } } }
}
YANG
    cat >"$crate/build.rs" <<'RUST'
fn main() -> Result<(), txid_codegen::Error> {
    txid_codegen::Config::new().include("yang").module("lamp").compile()
}
RUST
    cat >"$crate/src/main.rs" <<'RUST'
#![deny(warnings)]
mod model { txid_runtime::include_model!(); }
fn main() -> std::process::ExitCode { txid_runtime::Device::<model::Root>::new().run_from_args() }
RUST
    (cd "$crate" && cargo build --quiet)
    local base='xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"' replies
    replies=$(target/debug/outside --stdio --log-level warn <<XML
<hello $base><capabilities><capability>urn:ietf:params:netconf:base:1.0</capability></capabilities></hello>]]>]]>
<rpc $base message-id="1"><edit-config><target><running/></target>
  <config><lamp xmlns="urn:example:lamp"><colour>green</colour></lamp></config></edit-config></rpc>]]>]]>
<rpc $base message-id="2"><get-config xmlns:t="urn:ietf:params:xml:ns:netconf:txid:1.0" t:etag="?">
  <source><running/></source></get-config></rpc>]]>]]>
XML
    )
    grep -q '<lamp [^>]*etag="[^"]*"><colour>green<' <<<"$replies" || { echo "$replies"; exit 1; }
    echo "a firmware from $1 serves"
}

mkdir "$repository"
git ls-files -z --cached --others --exclude-standard | tar -c --null --ignore-failed-read -T - | tar -x -C "$repository"
git -C "$repository" init --quiet
git -C "$repository" add --all
git -C "$repository" -c user.name=check -c user.email=check@example.org commit --quiet -m "The working tree"
serve git "git = \"file://$repository\""

cargo package --quiet --allow-dirty --no-verify "${published[@]/#/--package=}"
version=$(sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
patch="[patch.crates-io]"
for name in "${published[@]}"; do
    tar -xzf "target/package/$name-$version.crate" -C "$work"
    test -s "$work/$name-$version/README.md"
    patch+=$'\n'"$name = { path = \"$work/$name-$version\" }"
done
serve packages "version = \"$version\"" "$patch"

# Without --debug, all of its dependencies would be built once more.
cargo install --quiet --debug --locked --root "$work" --git "file://$repository" txid-codegen
tree=$("$work/bin/txid" tree "$work/git/yang/lamp.yang")
grep -q 'colour?' <<<"$tree"
echo "cargo install gives $("$work/bin/txid" --version)"
