#!/usr/bin/env bash
# Input at and past each limit is dealt with in 1.5 GiB and two minutes, unoptimized.
# Needs: prlimit timeout
set -euo pipefail

runner="['prlimit', '--data=$((1536 << 20))', 'timeout', '120']"
cargo test --quiet --workspace --all-features --tests --config "target.'cfg(unix)'.runner = $runner" \
    -- bounds:: resolve::tests::limits:: | grep -v -e '^$' -e '^running 0' -e ' 0 passed; 0 failed'
