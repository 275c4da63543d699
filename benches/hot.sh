#!/usr/bin/env bash
# Times `dejalens hot` on a py-spy profile of sympy, and AFGMiner's three forms on that and on a perf
# profile of dejalens itself. Needs py-spy, perf, objdump, jq, and mpmath for sympy.
#   usage: benches/hot.sh FOLDER     (the folder that holds the package sympy)
set -euo pipefail
. benches/timing.sh
sympy=$(realpath "${1:?give the folder that holds sympy}")
PYTHONPATH=$sympy:${PYTHONPATH:-} PYTHONPYCACHEPREFIX=$work/compiled \
  py-spy record --rate 100 --format raw --output "$work/sympy.txt" -- python3 benches/sympy_workload.py >/dev/null ||
  [ -s "$work/sympy.txt" ]
echo "sympy: $(awk '{ sum += $NF } END { print sum }' "$work/sympy.txt") samples"
mined defaults hot --profile "$work/sympy.txt" "$sympy"
for form in iso locreg parallel; do
  mined "$form, support 0.001" hot --profile "$work/sympy.txt" "$sympy" --all --min-support 0.001 --miner $form
done

perf record --quiet --event cpu-clock:u,page-faults:u --output "$work/perf.data" \
  "$dejalens" scan --no-cache "$sympy/sympy/core" "$sympy/sympy/polys" >/dev/null
perf script --no-demangle --input "$work/perf.data" >"$work/perf.txt"
objdump -d --no-show-raw-insn "$dejalens" >"$work/code.txt"
echo "dejalens scan: $(wc -l <"$work/perf.txt") samples"
instructions=(hot --profile "$work/perf.txt" --disassembly "$work/code.txt" --min-hotness 0.001 --min-support 0.003)
mined "reading alone" "${instructions[@]}" --max-edges 0
for form in iso locreg parallel; do
  mined "$form, support 0.003" "${instructions[@]}" --budget 100000000000 --miner $form
done
