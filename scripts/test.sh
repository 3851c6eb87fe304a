#!/bin/sh
# Install all that the tests need, then lint, check types and test. Arguments go to pytest.
set -eu
. "$(dirname -- "$0")/setup.sh"
cd "$root"

# A virtual screen, a browser for the report, and what pycddlib builds against.
tools="xvfb xauth chromium git gcc libc6-dev libcdd-dev libgmp-dev"
"${PYTHON:-python3}" -c 'import os, sysconfig; assert os.path.exists(sysconfig.get_path("include") + "/Python.h")' \
    2>/dev/null || tools="$tools python3-dev"
command -v npm >/dev/null 2>&1 || tools="$tools npm"
system_packages $drawing $tools
environment --editable ".[test,cluster,polytopes,step,vr]"
# Each command is a new process, which would otherwise compile its modules again wherever caching is off.
python -m compileall -q geometry tolerancing viewer

# The WebXR emulator, for the report's test in a headset.
export EXVOL_IWER="$root/.venv/node_modules/iwer/build/iwer.js"
[ -f "$EXVOL_IWER" ] || npm install --silent --no-save --no-audit --no-fund --prefix .venv iwer

ruff check .
ruff format --check .
lint-imports
mypy
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
screen=""
! command -v xvfb-run >/dev/null 2>&1 || screen="xvfb-run -a"
$screen ${screen:+-s "-screen 0 1920x1080x24"} pytest -q -rs --numprocesses auto --dist worksteal "$@"
