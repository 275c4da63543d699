"""The time and memory of `idioms` and `sample`. They have no peer, so each stands beside a scan.

usage: patterns.py BINARY CORPORA
"""

import os
import sys
from pathlib import Path

from speed import cost

SAMPLE = ["sample", "--support", "5", "--min-vertices", "8", "--walks", "10000"]
RUNS = [
    ("django", ["idioms"]),
    ("java.base", ["idioms"]),
    ("jdk/jdk.hotspot.agent", SAMPLE),
    ("jdk/java.management", SAMPLE),
]


def main(binary: str, corpora: Path) -> None:
    print("| Command | Corpus | Wall | CPU | Peak memory | CPU, in scans |")
    print("| --- " * 6 + "|")
    for name, arguments in RUNS:
        scan, own = (
            cost([binary, *run, "--no-cache"], corpora / name, dict(os.environ)) for run in (["scan"], arguments)
        )
        figures = f"{own.wall:.1f} s | {own.cpu:.1f} s | {own.megabytes:.0f} MB | {own.cpu / scan.cpu:.1f}"
        print(f"| `{arguments[0]}` | {name} | {figures} |")


if __name__ == "__main__":
    main(os.path.abspath(sys.argv[1]), Path(sys.argv[2]))
