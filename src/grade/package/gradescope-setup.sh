#!/usr/bin/env bash
# Installs nothing. If the binary cannot run on this image, the build fails here and not on a student.
set -eu
binary=${AUTOGRADER_ROOT:-/autograder}/source/parbegin
chmod +x "$binary"
"$binary" --version
