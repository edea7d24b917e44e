#!/bin/sh
# A device's flags, log, signals and relay.
set -eu

python3 scripts/check_command_line.py "$DEMO_DEVICE"
