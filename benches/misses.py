"""Samples for reading: what dejalens reports, and what a peer reports and dejalens does not.

usage: misses.py BINARY CORPORA [SEED]

Writes the samples to CORPORA/../samples, and prints how many of each peer's pairs are covered. A
pair is covered when one clone has half of the lines of each side.
"""

import random
import sys
from collections import defaultdict
from pathlib import Path

import detectors
from detectors import Clone, Occurrence

PRECISION = {"python": ["django", "sympy"], "java": ["java.base"]}
KINDS = ["exact", "renamed", "dependence", "edited"]


def write(path: Path, sample: list[tuple[Path, Clone]], rng: random.Random) -> None:
    with path.open("w") as out:
        for number, (root, clone) in enumerate(sample, 1):
            print(f"=== {number} {clone.kind}, {len(clone.occurrences)} copies", file=out)
            for at in rng.sample(clone.occurrences, 2):
                print(f"--- {root.name}/{at.path}:{at.first}-{at.last}\n{at.text(root)}", file=out)


def uncovered(theirs: list[Clone], ours: list[Clone]) -> list[Clone]:
    by_path: dict[str, list[tuple[int, Occurrence]]] = defaultdict(list)
    for number, clone in enumerate(ours):
        for at in clone.occurrences:
            by_path[at.path].append((number, at))

    def holders(side: Occurrence) -> set[int]:
        half = (side.last - side.first + 1) / 2
        return {n for n, at in by_path[side.path] if min(at.last, side.last) - max(at.first, side.first) + 1 >= half}

    pairs = (Clone(clone.kind, clone.occurrences[:2]) for clone in theirs)
    return [pair for pair in pairs if not holders(pair.occurrences[0]) & holders(pair.occurrences[1])]


def main() -> None:
    binary, corpora, rng = sys.argv[1], Path(sys.argv[2]), random.Random(int(sys.argv[3]) if sys.argv[3:] else 1)
    samples = corpora.parent / "samples"
    samples.mkdir(exist_ok=True)
    ours = {name: detectors.dejalens(binary, corpora / name) for names in PRECISION.values() for name in names}
    for language, names in PRECISION.items():
        groups = [(corpora / name, clone) for name in names for clone in ours[name]]
        write(samples / f"{language}.txt", rng.sample(groups, 100), rng)
        for kind in KINDS:
            of_kind = [group for group in groups if group[1].kind == kind]
            write(samples / f"{language}-{kind}.txt", rng.sample(of_kind, min(20, len(of_kind))), rng)
    print("| Corpus | Peer | Pairs | Not covered |\n| --- | --- | --- | --- |")
    for root in corpora / "django", corpora / "java.base":
        for peer, theirs in ("jscpd", detectors.jscpd(root, ["--mode", "weak"])), ("CPD", detectors.cpd(root, [])):
            missed = uncovered(theirs, ours[root.name])
            sample = [(root, pair) for pair in rng.sample(missed, min(25, len(missed)))]
            write(samples / f"{root.name}-{peer}.txt", sample, rng)
            print(f"| {root.name} | {peer} | {len(theirs)} | {len(missed)} |", flush=True)
    print(f"\nThe samples are in {samples}.")


if __name__ == "__main__":
    main()
