"""Prints each figure beside its floor, and exits 1 if any misses its limit. Linux only."""

import argparse
import compileall
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks import dossier, exports, imports, joints, scale, speed, sync


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", choices=["speed", "scale", "exports", "joints", "sync", "dossier", "imports"]
    )
    parser.add_argument("--readings", type=int, default=1_000_000, help="in the largest log")
    chosen = parser.parse_args()
    parts = {
        "speed": speed.figures,
        "scale": lambda: scale.figures(chosen.readings),
        "exports": exports.figures,
        "joints": lambda: joints.figures(chosen.readings),
        "sync": lambda: sync.figures(chosen.readings),
        "dossier": dossier.figures,
        "imports": imports.figures,
    }
    # As pip does. A checkout that may not write bytecode would be compiled at every start.
    for folder in ("installer", "drivers"):
        compileall.compile_dir(Path(__file__).resolve().parents[2] / folder, quiet=1)
    missed = False
    for name in [chosen.only] if chosen.only else parts:
        for figure in parts[name]():
            print(figure, flush=True)
            missed |= not figure.holds
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
