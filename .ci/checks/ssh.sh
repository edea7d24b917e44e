#!/bin/sh
# ncclient and OpenSSH's client manage the example device over SSH on loopback.
# Needs: ssh ssh-keygen
set -eu

python3 scripts/check_ssh.py "$DEMO_DEVICE"
