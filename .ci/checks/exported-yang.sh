#!/usr/bin/env bash
# pyang accepts the YANG that hand-written modules export. The tests hold the snapshots to the export.
# Needs: pyang
set -euo pipefail

modules=$(mktemp -d)
trap 'rm -r "$modules"' EXIT

for name in switch switch-poe edge; do
    sed -n '/^module /,$p' "txid-derive/tests/it/snapshots/it__export__$name.snap" >"$modules/$name.yang"
done

"${CARGO_TARGET_DIR:-target}/debug/hand-written" yang >"$modules/example-cooling.yang"
pyang --strict -Werror --path "$modules:yang-models/modules:examples/hand-written/yang" "$modules"/*.yang
