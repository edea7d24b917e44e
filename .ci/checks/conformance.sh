#!/usr/bin/env bash
# Each test that a conformance table names exists.
set -euo pipefail

missing=$(comm -23 \
    <(sed -sn '/^#* Conformance/,$p' docs/*.md | grep '^|' | grep -oE '`[a-z0-9]+(_[a-z0-9]+)+`' | tr -d '`' | sort -u) \
    <(git grep -hA3 '#\[test\]' -- '*.rs' | sed -n 's/^ *fn \([a-z0-9_]*\).*/\1/p' | sort -u))
if [[ -n $missing ]]; then
    echo "The manual names tests that do not exist:" $missing >&2
    exit 1
fi
