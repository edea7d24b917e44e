#!/usr/bin/env bash
# A stock client can fetch the ACL device's models from it, and compile them.
# Needs: yanglint
set -euo pipefail

python3 scripts/check_discovery.py "$ACL_DEVICE"
