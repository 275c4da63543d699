// A folder of source files to run the binary in.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { after } from "node:test";
import { fileURLToPath } from "node:url";

export const CHECKOUT = fileURLToPath(new URL("../..", import.meta.url));
const home = mkdtempSync(join(tmpdir(), "dejalens-reports-"));
after(() => rmSync(home, { recursive: true }));

export class Project {
  root = mkdtempSync(join(home, "my project "));

  static shop() {
    const project = new Project();
    cpSync(join(CHECKOUT, "fixtures/shop"), project.root, { recursive: true });
    return project;
  }

  read(name) {
    return readFileSync(join(this.root, name), "utf8");
  }

  write(name, text) {
    const path = join(this.root, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
    return path;
  }

  /** Returns the report's file. */
  scan(format, ...options) {
    const file = join(this.root, `report.${format}`);
    execFileSync(process.env.DEJALENS, ["scan", "--no-cache", "--format", format, "--output", file, ...options], { cwd: this.root, stdio: "pipe" });
    return file;
  }
}
