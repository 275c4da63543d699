"""Times `dejalens models` on generated BPMN files, and compares its trees with jBPT's.

usage: python3 benches/models.py BINARY [REFERENCE.jsonl...]

Each line of a reference has a graph's `edges`, and the `fragments` that jBPT computes for it.
"""

import itertools
import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

COUNTS = [1_000, 10_000, 20_000]
TASK_NAMES = 2_000
LIBRARY_BLOCKS = 500
COPIED_SHARE = 0.3


class Process:
    """A sequence of blocks, some of which come from a library that all models share."""

    def __init__(self, seed: int) -> None:
        self.lines: list[str] = []
        self.ids = itertools.count()
        chance = random.Random(seed)
        last = self.node("startEvent")
        for _ in range(chance.randint(3, 9)):
            is_copied = chance.random() < COPIED_SHARE
            source = random.Random(f"block {chance.randrange(LIBRARY_BLOCKS)}") if is_copied else chance
            last = self.block(source, last, 2)
        self.flow(last, self.node("endEvent"))

    def node(self, tag: str, name: str = "") -> int:
        number = next(self.ids)
        self.lines.append(f'<{tag} id="n{number}" name="{name}"/>')
        return number

    def flow(self, source: int, target: int) -> int:
        self.lines.append(f'<sequenceFlow id="f{next(self.ids)}" sourceRef="n{source}" targetRef="n{target}"/>')
        return target

    def block(self, chance: random.Random, last: int, depth: int) -> int:
        kind = chance.choice(["task", "task", "sequence", "bond", "rigid"]) if depth else "task"
        if kind == "task":
            # A few names are far more frequent than the rest.
            return self.flow(last, self.node("task", f"Task {int(TASK_NAMES ** chance.random())}"))
        if kind == "sequence":
            return self.block(chance, self.block(chance, last, depth - 1), depth - 1)
        tag = chance.choice(["exclusiveGateway", "parallelGateway"])
        arms = [(0, 1)] * chance.randint(2, 4) if kind == "bond" else [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]
        gateways = [self.node(tag) for _ in range(arms[-1][1] + 1)]
        self.flow(last, gateways[0])
        for source, target in arms:
            self.flow(self.block(chance, gateways[source], depth - 1 if kind == "bond" else 0), gateways[target])
        return gateways[-1]

    def text(self) -> str:
        head = '<definitions xmlns="http://www.omg.org/spec/BPMN/20100524/MODEL"><process id="p">'
        return "\n".join([head, *self.lines, "</process></definitions>"])


def models(binary: str, *arguments: object) -> str:
    return subprocess.run([binary, "models", *map(str, arguments)], capture_output=True, check=True, text=True).stdout


def cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def measure(binary: str, folder: Path) -> None:
    for done, count in itertools.pairwise([0, *COUNTS]):
        for number in range(done, count):
            (folder / f"{number}.bpmn").write_text(Process(number).text())
        wall, cpu = time.perf_counter(), cpu_seconds()
        summary = models(binary, folder, "--top", 0).splitlines()[-1]
        wall, cpu = time.perf_counter() - wall, cpu_seconds() - cpu
        print(f"{1000 * wall / count:.2f} ms a model, {1000 * cpu / count:.2f} ms of CPU: {summary}")


def fragments(listed: list[dict[str, Any]]) -> set[tuple[str, str, str, tuple[int, ...]]]:
    return {(one["type"].lower(), one["entry"] or "null", one["exit"] or "null", tuple(one["edges"])) for one in listed}


def compare(binary: str, reference: Path, file: Path) -> bool:
    graphs = [json.loads(line) for line in reference.read_text().splitlines()]
    equal = 0
    for graph in graphs:
        vertices = [f"v {vertex} -" for vertex in sorted({end for edge in graph["edges"] for end in edge})]
        file.write_text("\n".join(["t # 0", *vertices, *(f"e {a} {b} -" for a, b in graph["edges"])]))
        ours = fragments(json.loads(models(binary, "--tree", file, "--format", "json"))["fragments"])
        theirs = fragments(graph["fragments"])
        equal += ours == theirs
        if ours != theirs:
            print(f"{graph['name']}: only dejalens {sorted(ours - theirs)}, only jBPT {sorted(theirs - ours)}")
    print(f"{reference.name}: {equal} of {len(graphs)} graphs have the same fragments")
    return equal == len(graphs)


def main() -> int:
    binary, *references = sys.argv[1:]
    with tempfile.TemporaryDirectory() as folder:
        outcomes = [compare(binary, Path(reference), Path(folder, "graph.lg")) for reference in references]
        measure(binary, Path(folder))
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
