import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";

import { CHECKOUT, Project } from "./project.mjs";

const SARIF = ["--schemafile", join(process.env.SCHEMAS, "sarif.json"), "--default-filetype", "json", "--regex-variant", "nonunicode"];
const SETTINGS = ["--schemafile", join(CHECKOUT, "docs/settings.schema.json")];

function check(schema, file, status = 0) {
  const outcome = spawnSync(join(process.env.SCHEMAS, "bin/check-jsonschema"), [...schema, file], { encoding: "utf8" });
  assert.equal(outcome.status, status, outcome.stdout + outcome.stderr);
}

/** The code block of a page that starts with the comment `# name`. */
function example(page, name) {
  const blocks = readFileSync(join(CHECKOUT, "docs", page), "utf8").split(/^```.*\n/m);
  return blocks.find((block) => block.startsWith(`# ${name}\n`)) ?? assert.fail(`${page} has no ${name}`);
}

it("SARIF is valid, with findings and without", () => {
  const project = Project.shop();
  project.write("odd names/ü [1]#.py", project.read("shop/returns.py"));
  project.write("bad.py", Buffer.from([0xff]));
  check(SARIF, project.scan("sarif"));
  check(SARIF, project.write("wrong.sarif", project.read("report.sarif").replace('"warning"', '"loud"')), 1);
  check(SARIF, new Project().scan("sarif"));
});

it("the schema of the settings accepts and rejects what dejalens does", () => {
  const project = new Project();
  check(SETTINGS, project.write("dejalens.toml", example("settings.md", "dejalens.toml")));
  project.scan("json", "--no-baseline");
  for (const wrong of ["min-token = 5", "min-lines = 0", "ignore = ['abc']", "severity.exact = 'loud'", "version = 2"]) {
    check(SETTINGS, project.write("dejalens.toml", wrong), 1);
    assert.throws(() => project.scan("json"), { status: 2 });
  }
});

it("the examples for GitHub Actions and GitLab are valid", () => {
  const project = new Project();
  check(["--builtin-schema", "github-workflows"], project.write("github.yml", example("ci.md", ".github/workflows/clones.yml")));
  check(["--builtin-schema", "gitlab-ci"], project.write("gitlab.yml", example("ci.md", ".gitlab-ci.yml")));
});
