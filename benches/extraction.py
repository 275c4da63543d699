"""Applies every offered extraction to real projects, and checks that they still work.

usage: extraction.py BINARY CORPORA [PROJECT...]

A Python package must pass the tests that it passed before, which stay unrefactored. A JDK module
must still compile.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

# All of sympy's tests take hours.
SYMPY = [f"sympy/{name}" for name in ("combinatorics", "core", "logic", "ntheory", "polys", "printing", "sets")]
PACKAGES = {"networkx": ["networkx"], "mpmath": ["mpmath/tests"], "sympy": [*SYMPY, "-m", "not slow and not tooslow"]}
MODULES = ["java.xml", "java.sql.rowset", "java.desktop"]
TESTS = ["--exclude", "**/tests", "--exclude", "**/test", "--exclude", "**/conftest.py"]


def report(binary: str, folder: Path, *arguments: str) -> Any:
    excluded = [] if folder.name in MODULES else TESTS
    command = [binary, *arguments, *excluded, "--no-cache", "--format", "json"]
    return json.loads(subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE).stdout)


def tested(folder: Path, arguments: list[str]) -> tuple[set[str], set[str]]:
    """The tests that pass, and the tests or files that fail."""
    command = [sys.executable, "-B", "-m", "pytest", "-q", "-rpfE", "-p", "no:cacheprovider", *arguments]
    output = subprocess.run(command, cwd=folder, check=False, capture_output=True, text=True).stdout
    passed, failed = (re.findall(rf"^(?:{word}) (\S+)", output, re.MULTILINE) for word in ("PASSED", "FAILED|ERROR"))
    return set(passed), set(failed)


def broken_tests(original: Path, folder: Path) -> tuple[str, list[str]]:
    passed, failed = tested(folder, PACKAGES[folder.name])
    files = sorted({name.split("::")[0] for name in failed})
    failed_before = tested(original, [*files, "-m", "not slow and not tooslow"])[1] if files else set()
    also = f", and {len(failed)} fail as before" if failed else ""
    return f"{len(passed):,} tests pass{also}", sorted(failed - failed_before) if passed else ["no test ran"]


def compiler_errors(folder: Path) -> list[str]:
    sources = [str(path) for path in folder.rglob("*.java") if path.name != "module-info.java"]
    listing = Path(f"{folder}.txt")
    listing.write_text("\n".join(sources))
    options = ["-nowarn", "-Xmaxerrs", "1000", "-d", f"{folder}.classes"]
    command = ["javac", *options, "--patch-module", f"{folder.name}={folder}", f"@{listing}"]
    outcome = subprocess.run(command, check=False, capture_output=True, text=True)
    errors = [line for line in outcome.stderr.splitlines() if ": error:" in line]
    return (errors or [outcome.stderr]) if outcome.returncode else []


def measure(binary: str, corpora: Path, name: str, scratch: Path) -> bool:
    folder = scratch / name
    shutil.copytree(corpora / "jdk" / name if name in MODULES else corpora / name, folder)
    clones = report(binary, folder, "scan")["clones"]
    outcome = report(binary, folder, "extract", "--all", "--write")
    local = {
        clone["id"]
        for clone in clones
        if clone["kind"] in ("exact", "renamed") and len({copy["path"] for copy in clone["occurrences"]}) == 1
    }
    done = local & {entry["id"] for entry in outcome["extracted"]}
    causes = Counter(entry["cause"] for entry in outcome["refused"] if entry["id"] in local)
    check, broken = broken_tests(corpora / name, folder) if name in PACKAGES else ("compiles", compiler_errors(folder))
    print(
        f"| {name} | {len(outcome['extracted'])} of {len(clones)} "
        f"| {len(done)} of {len(local)} ({len(done) / max(len(local), 1):.0%}) "
        f"| {', '.join(f'{cause} {count}' for cause, count in causes.most_common())} "
        f"| {'BROKEN' if broken else check} |",
        *broken,
        sep="\n",
        flush=True,
    )
    return not broken


def main() -> int:
    binary, corpora, *names = sys.argv[1:]
    print("| Project | All clones | Exact and renamed in one file | Refusals among those | Afterwards |")
    print("| --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        chosen = names or [*PACKAGES, *MODULES]
        outcomes = [measure(str(Path(binary).resolve()), Path(corpora), name, Path(scratch)) for name in chosen]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
