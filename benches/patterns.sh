#!/usr/bin/env bash
# Times the two miners of frequent patterns on real code. Each time stands beside that
# of a scan of the same code.
#   usage: benches/patterns.sh CORPORA [BINARY]
set -euo pipefail
corpora=${1:?name the folder of the corpora}
binary=${2:-target/release/dejalens}
output=$(mktemp)
trap 'rm "$output"' EXIT

# measure COMMAND CORPUS OPTION...
measure() {
  local command=$1 corpus=$2
  shift 2
  python3 - "$output" "$binary" "$command" "$corpora/$corpus" --no-cache --format json "$@" <<'PYTHON'
import json, resource, subprocess, sys, time

start = time.monotonic()
with open(sys.argv[1], "w") as out:
    subprocess.run(sys.argv[2:], stdout=out, check=True)
wall, used = time.monotonic() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
with open(sys.argv[1]) as out:
    report = json.load(out)
found = len(report.get("patterns", report.get("clones")))
print(f"{sys.argv[3]:7}{wall:6.1f} s wall {used.ru_utime + used.ru_stime:6.1f} s CPU {used.ru_maxrss // 1024:5} MB", end="  ")
print(f"{found} found  {report['summary']}")
PYTHON
}

for corpus in django java.base; do
  echo "$corpus"
  measure scan "$corpus"
  measure idioms "$corpus"
done
for module in jdk.hotspot.agent java.management; do
  echo "$module"
  measure scan "jdk/$module"
  measure sample "jdk/$module" --support 5 --min-vertices 8 --walks 30000
done
