#!/usr/bin/env bash
# The black-box cases, on a device that is built outside the workspace as a user's would be.
set -euo pipefail

cases=../shared/acceptance
if [[ ! -d $cases ]]; then
    echo "SKIPPED acceptance cases: ../shared is absent"
    exit 0
fi
# It shares the workspace's build folder and profile, so that dependencies are not built again.
mkdir -p target/devices
ln -sfn .. target/devices/target
lab=$(CARGO_PROFILE_DEV_DEBUG=false DEVICES=$PWD/target/devices PROFILE=dev $cases/make-device lab -p $cases/models lab)
$cases/run.py "$lab"
