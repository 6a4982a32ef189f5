#!/usr/bin/env bash
# Installs this checkout into Windows' own Python, and runs that under Wine with the arguments given.
# The first call sets Wine up, which needs Debian, root and micromamba.
set -euo pipefail
cd "$(dirname "$0")/.."
base=${REACTENNA_WINE_HOME:-${TMPDIR:-/tmp}/reactenna-wine}
python=$base/python
export WINEPREFIX=$base/prefix WINEDEBUG=-all
# NumPy calls complex functions that Wine's C runtime lacks, so Microsoft's, which comes with this Python, goes first.
export WINEDLLOVERRIDES='ucrtbase=n,b;mscoree=;mshtml='
WINEPATH="Z:$(tr / '\\' <<<"$python/Library/bin")"
export WINEPATH

if [ ! -e "$base/done" ]; then
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends wine wine64 gcc-mingw-w64-x86-64-win32
    micromamba create --yes --quiet --prefix "$python" --platform win-64 --channel conda-forge python=3.11
    wine wineboot --init
    wine winecfg -v win10
    # Extensions written in Rust get their random bytes from a function that Wine 8 does not have.
    cat >"$base/random.c" <<'SOURCE'
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL ProcessPrng(PBYTE bytes, SIZE_T count) { return RtlGenRandom(bytes, count); }
SOURCE
    x86_64-w64-mingw32-gcc -shared "$base/random.c" -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
    touch "$base/done"
fi

# uv, unlike pip, can choose the dependencies for another system.
.venv/bin/python -m pip install --quiet uv
.venv/bin/python -m build --wheel --outdir "$base/wheel" . >/dev/null
.venv/bin/uv pip install --quiet --python-platform windows --python-version 3.11 --target "$python/Lib/site-packages" \
    --constraint constraints.txt --reinstall-package reactenna "$base"/wheel/*.whl pytest hypothesis
# Wine gives Python working standard streams only if they are pipes.
true | wine "$python/python.exe" "$@" 2>&1 | cat
