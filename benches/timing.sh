# shellcheck shell=bash
# What the miners' benchmarks share: the binary, a scratch folder, and a clock.

dejalens=$(realpath "${DEJALENS:-target/release/dejalens}")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# timed NAME COMMAND...: prints the wall and CPU time, sets `wall`, and keeps the output in $work/out.
timed() {
  local name=$1 TIMEFORMAT='%R %U %S' user system
  shift
  { time "$@" >"$work/out" 2>"$work/messages"; } 2>"$work/time" || { cat "$work/messages" >&2; exit 1; }
  read -r wall user system <"$work/time"
  printf '%-34s %7.2f s wall %7.2f s CPU' "$name" "$wall" "$(jq -n "$user + $system")"
}

# mined NAME ARGUMENT...: the same for a command of dejalens, with the number of its patterns and their checksum.
mined() {
  timed "$1" "$dejalens" "${@:2}" --format json
  printf '  %s  checksum %s\n' \
    "$(jq -r '"\(.patterns | length) patterns" + (if .steps then ", \(.steps) steps" else "" end) +
      (if .complete then "" else ", partial" end)' "$work/out")" \
    "$(jq -c .patterns "$work/out" | cksum | cut -d' ' -f1)"
}
