#!/bin/sh
# Every accepted published module passes `txid`, and has the tree that pyang gives it.
set -eu

if [ ! -f ../shared/yang/accepted.txt ]; then
    echo "SKIPPED published modules: ../shared is absent"
    exit 0
fi
cargo build --quiet --workspace --all-features --bin txid
python3 scripts/compare_trees.py "${CARGO_TARGET_DIR:-target}/debug/txid" ../shared/yang
