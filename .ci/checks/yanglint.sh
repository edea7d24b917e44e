#!/bin/sh
# A device and yanglint agree on which random configurations of published models are valid.
# Needs: yanglint
set -eu

python3 scripts/compare_validity.py
