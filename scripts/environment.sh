# Sourced by scripts/run and scripts/test: makes .venv on first use, and again when it is stale.
# Usage: ensure_environment run|dev
root=$(CDPATH= cd -- "$(dirname -- "$0")/.." && pwd)
venv=$root/.venv

ensure_environment() {
    wanted="$root $(cksum <"$root/pyproject.toml")"
    for stamp in dev "$1"; do
        [ -x "$venv/bin/python" ] && [ "$(cat "$venv/$stamp.stamp" 2>/dev/null)" = "$wanted" ] && return
    done
    echo "Installing into $venv. This happens once, and takes a minute or two." >&2
    if ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        python=$(find_python)
        "$python" -m venv --clear "$venv" >&2
    fi
    [ "$1" = dev ] && target='.[dev]' || target='.[microphone,sentences,web,wyoming]'
    (cd "$root" && "$venv/bin/python" -m pip install --quiet --editable "$target" >&2 </dev/null)
    # As a normal install does, so that start-up is quick even where Python caches no bytecode.
    "$venv/bin/python" -m compileall -q "$root/recognizer" >&2 || true
    printf '%s\n' "$wanted" >"$venv/$1.stamp"
}

find_python() {
    for name in ${PYTHON:+"$PYTHON"} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$name" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$name"
            return
        fi
    done
    echo "error: Python 3.11 or newer is needed; install it, or set PYTHON to its path" >&2
    return 1
}
