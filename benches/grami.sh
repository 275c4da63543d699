#!/usr/bin/env bash
# Times `dejalens mine` beside GraMi on citeseer, and then without each optimisation. Needs a JDK and jq.
#   usage: benches/grami.sh CHECKOUT [SUPPORT]     (a checkout of github.com/ehab-abdelhamid/GraMi)
set -euo pipefail
. benches/timing.sh
grami=$(realpath "${1:?give a checkout of GraMi}")
support=${2:-100}
cd "$work"
# The edge labels are similarities that hardly ever repeat.
tr -d '\r' <"$grami/Datasets/citeseer.lg" | awk '$1 == "e" { $4 = 1 } { print }' >citeseer.lg
cp -r "$grami/GRAMI_DIRECTED_SUBGRAPHS/src" src
# It imports, and does not use, packages that Java 11 dropped.
find src -name '*.java' -exec sed -i -E '/^import (javax|org\.omg|com\.sun|sun)\./d' {} +
javac -nowarn -encoding ISO-8859-1 -sourcepath src -d classes src/Dijkstra/main.java

timed GraMi java -cp classes Dijkstra.main "freq=$support" filename=citeseer.lg datasetFolder=./ distance=1 type=1 \
  mlabels=false maxLabelAppearance=-1 approximate=1 approxConst=0
peer=$wall
echo "  $(sed -n 2p Output.txt) patterns"
mined dejalens mine citeseer.lg --support "$support"
echo "GraMi takes $(jq -n "$peer / $wall | round") times as long."
all=node-consistency,arc-consistency,marking,push-down,unique-labels,automorphisms,lazy-search,decomposition,parallel
for name in ${all//,/ }; do
  mined "without $name" mine citeseer.lg --support "$support" --without "$name"
done
mined "without any" mine citeseer.lg --support "$support" --without $all
