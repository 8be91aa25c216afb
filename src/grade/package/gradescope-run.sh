#!/bin/sh
# If grading itself fails there are no results, which Gradescope reports to staff: a 0 would hide it.
set -eu
cd "${AUTOGRADER_ROOT:-/autograder}"
mkdir -p results
source/parbegin grade source/assignment submission --student student --format gradescope >results/partial.json
mv results/partial.json results/results.json
