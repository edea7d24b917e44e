#!/usr/bin/env bash
# Each feature of txid-runtime builds alone, and the defaults bring in no async runtime and no C.
set -euo pipefail

check() {
    cargo rustc --quiet --profile check --lib --no-default-features "$@" -- -D warnings
}
for feature in "" $(sed -n '/^\[features\]/,/^\[dep/s/^\([a-z-]*\) = .*/\1/p' txid-runtime/Cargo.toml); do
    # The workspace is built with `full`, and `default` is another name for `unix`.
    [[ $feature != full && $feature != default ]] || continue
    echo "txid-runtime with ${feature:-no feature}"
    check -p txid-runtime --features "$feature"
done
echo "txid-codegen with no feature"
check -p txid-codegen

crates=$(cargo tree -p txid-runtime -p txid-codegen --edges normal,build --prefix none)
if grep -E '^(cc|cmake|bindgen|pkg-config|tokio|mio|smol|async-[a-z]+|futures[a-z-]*) v' <<<"$crates"; then
    echo "the default features depend on the crates above"
    exit 1
fi
