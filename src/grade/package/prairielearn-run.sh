#!/bin/sh
# It exits 0 whatever the score. Only a failure of grading itself fails the job.
set -eu
cd "${GRADE_ROOT:-/grade}"
mkdir -p results student
chmod +x tests/parbegin
tests/parbegin grade tests/assignment student --student student --format prairielearn >results/partial.json
mv results/partial.json results/results.json
