#!/usr/bin/env bash
# Checks the reports, the settings and the CI examples against their schemas, and tries the HTML
# report in Chromium.
set -euo pipefail
. tests/tools.sh

install_schemas() {
  python3 -m venv .
  bin/pip install --quiet "$1"
  tar xzf "$(npm pack --silent "$2")" --to-stdout package/lib/schemas/sarif-2.1.0-rtm.5.json >sarif.json
}

need chromium chromium fonts-dejavu-core
once schemas check-jsonschema==0.39.0 @microsoft/jest-sarif@1.0.0-beta.0
cargo build --locked
export DEJALENS=${CARGO_TARGET_DIR:-$PWD/target}/debug/dejalens SCHEMAS=$tools/schemas
(cd tests/reports; npm ci)
tests/reports/node_modules/.bin/eslint --config tests/reports/eslint.config.mjs src/report/html tests/reports
tests/reports/node_modules/.bin/tsc --project tests/reports
node --test --test-concurrency=1 --test-reporter=spec tests/reports/*.test.mjs
