#!/usr/bin/env bash
# yanglint accepts a device's notifications and compare replies, and the manual names real tests.
# Needs: yanglint
set -euo pipefail

for test in $(sed -n '/^## Conformance/,$p' docs/push.md | grep -oE '\b[a-z]+(_[a-z]+){3,}\b'); do
    grep -rq "fn $test(" txid-runtime/tests/push || { echo "the manual names no test: $test" && exit 1; }
done

python3 scripts/validate_push.py "$DEMO_DEVICE" "$STANDARD_MODULES:../shared/yang/ietf"
