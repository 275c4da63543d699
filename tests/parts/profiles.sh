#!/usr/bin/env bash
# Records real profiles with py-spy, JFR and perf, and checks what `dejalens hot` makes of them.
# Each program spreads one pattern over thirty functions, and has one line that is hotter than any of them.
set -euo pipefail
. tests/tools.sh
need jq jq
need javac default-jdk-headless
need cc gcc libc6-dev
need objdump binutils
need perf linux-perf
install_py_spy() {
  python3 -m pip install --quiet --no-deps --only-binary :all: --target . "$1"
  ln -sf "$PWD/bin/py-spy" ../bin/py-spy
}
once py_spy py-spy==0.4.4
cargo build --locked
dejalens=${CARGO_TARGET_DIR:-$PWD/target}/debug/dejalens
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# check NAME CODE SINGLE ARGUMENT...: the first pattern has CODE in most of the thirty functions, and
# outweighs the hottest place, which is in the function SINGLE.
check() {
  local name=$1 code=$2 single=$3
  shift 3
  "$dejalens" hot "$@" --format json >found.json
  jq -r --arg name "$name" '.patterns[0] as $best | "\($name): the pattern has \($best.share) in " +
    "\($best.occurrences | length) places, and the hottest place \(.summary.hottest.share)"' found.json
  jq -e --arg code "$code" --arg single "$single" '.patterns[0] as $best | .summary.hottest as $hottest |
    ($best.code | contains($code)) and $best.share > $hottest.share and ($hottest.function | endswith($single)) and
    ([$best.occurrences[].function | select(test("step[0-9]+$"))] | unique | length) >= 20' found.json >/dev/null ||
    { "$dejalens" hot "$@"; exit 1; }
}

mkdir -p recorded/shop
{
  printf 'import copy\nimport time\n\n'
  for n in $(seq 30); do
    printf 'def step%s(order):\n    count = len(order) + %s\n    draft = copy.deepcopy(order)\n' "$n" "$n"
    printf '    draft["step%s"] = count\n    return draft\n\n' "$n"
  done
  printf 'def audit():\n    return sum(range(20000))\n\n'
  printf 'order = {"lines": [[n, str(n)] for n in range(30)]}\nend = time.process_time() + 3\n'
  printf 'while time.process_time() < end:\n    audit()\n'
  printf '    step%s(order)\n' $(seq 30)
} >recorded/shop/orders.py
for format in raw speedscope; do
  # py-spy may fail to wait for a program that has ended, after it has written the profile.
  py-spy record --rate 200 --format $format --output "python.$format" -- python3 "$PWD/recorded/shop/orders.py" >/dev/null ||
    [ -s "python.$format" ]
done

{
  printf 'package shop;\n\npublic class Orders {\n'
  for n in $(seq 30); do
    printf '  static int step%s(int id) {\n    int next = id + %s;\n' "$n" "$n"
    printf '    String key = String.format("%%d-%%s", next, "s%s");\n    return key.length();\n  }\n' "$n"
  done
  printf '  static int audit(int id) {\n    return java.math.BigInteger.valueOf(id | 1L << 40).pow(12).toString().length();\n  }\n'
  printf '  public static void main(String[] arguments) {\n    long end = System.nanoTime() + 8_000_000_000L, sum = 0;\n'
  printf '    for (int id = 0; System.nanoTime() < end; id++) {\n      sum += audit(id);\n'
  printf '      sum += step%s(id);\n' $(seq 30)
  printf '    }\n    System.out.println(sum);\n  }\n}\n'
} >recorded/shop/Orders.java
javac -d classes recorded/shop/Orders.java
java -XX:+UnlockDiagnosticVMOptions -XX:+DebugNonSafepoints -XX:StartFlightRecording=filename=java.jfr,settings=profile \
  -cp classes shop.Orders >/dev/null
"$(dirname "$(readlink -f "$(command -v javac)")")/jfr" print --json --stack-depth 64 --events jdk.ExecutionSample java.jfr >java.json

# The code is analysed in another place than it ran in.
mv recorded checkout
check "py-spy, folded" deepcopy audit --profile python.raw checkout
check "py-spy, speedscope" deepcopy audit --profile python.speedscope checkout
check JFR String.format audit --profile java.json checkout

{
  printf '#include <stdlib.h>\n#define ALONE __attribute__((noinline))\n'
  for n in $(seq 30); do
    printf 'ALONE double step%s(double x) { for (int i = 0; i < 400; i++) x = %s.5 / x; return x; }\n' "$n" "$n"
  done
  # It writes every byte, so that the loop with the page faults also has user time.
  printf 'ALONE void audit(void) { volatile char *p = malloc(1 << 26); for (int i = 0; i < 1 << 26; i++) p[i] = 1; }\n'
  printf 'int main(int count, char **words) {\n  double x = count;\n  audit();\n  for (int i = 0; i < 8000; i++) {\n'
  printf '    x = step%s(x);\n' $(seq 30)
  printf '  }\n  return x < 0;\n}\n'
} >orders.c
cc -O1 -o orders orders.c
perf record --quiet --event cpu-clock:u,page-faults:u --output perf.data ./orders
perf script --no-demangle --input perf.data >perf.txt
objdump -d orders >orders.txt
check perf div "" --profile perf.txt --disassembly orders.txt
jq -e 'any(.patterns[]; any(.attributes[][]; . == "page-faults") and .occurrences[0].function == "audit")' found.json >/dev/null ||
  { echo "perf: the page faults were not found in audit" >&2; exit 1; }
