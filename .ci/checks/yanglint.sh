#!/bin/sh
# A device and yanglint agree on which random configurations of published models are valid.
set -eu

python3 scripts/compare_validity.py
