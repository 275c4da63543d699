// Builds the extension.
//   usage: npm run package -- OUT.vsix [BINARY]
// With BINARY, the package carries it and is marked for this platform.
import { execSync } from "node:child_process";
import { copyFileSync, cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createVSIX } from "@vscode/vsce";

const [out = "dejalens.vsix", binary] = process.argv.slice(2);
const given = (path) => resolve(process.env.INIT_CWD ?? ".", path);
const manifest = JSON.parse(readFileSync("package.json", "utf8"));
const stage = mkdtempSync(join(tmpdir(), "dejalens-vsix-"));
try {
  execSync("npm run --silent build", { stdio: "inherit" });
  manifest.files.forEach((name) => cpSync(name, join(stage, name), { recursive: true }));
  writeFileSync(join(stage, "LICENSE"), ["MIT", "APACHE"].map((name) => readFileSync(`../../LICENSE-${name}`)).join("\n"));
  manifest.files.push("LICENSE");
  if (binary) {
    mkdirSync(join(stage, "bin"));
    copyFileSync(given(binary), join(stage, "bin", process.platform === "win32" ? "dejalens.exe" : "dejalens"));
    manifest.files.push("bin");
  }
  writeFileSync(join(stage, "package.json"), JSON.stringify(manifest, null, 2));
  const target = binary && `${process.platform}-${process.arch}`;
  await createVSIX({ cwd: stage, packagePath: given(out), target, dependencies: false, allowMissingRepository: true });
} finally {
  rmSync(stage, { recursive: true });
}
