/** Finds the server's binary. Nothing that an untrusted workspace holds is ever chosen. */

import { accessSync, constants, statSync } from "node:fs";
import { homedir } from "node:os";
import { delimiter, isAbsolute, join, sep } from "node:path";
import * as vscode from "vscode";

const SUFFIX = process.platform === "win32" ? ".exe" : "";

/** Throws an error that says what to do. */
export function findBinary(context: vscode.ExtensionContext): string {
  // In an untrusted workspace VS Code leaves the workspace's value out.
  const setting = vscode.workspace.getConfiguration("dejalens").get("path", "").trim();
  const found = candidates(context, setting).find(isExecutable);
  if (found) {
    return found;
  }
  throw new Error(
    setting
      ? `The setting dejalens.path is "${setting}", and there is no program there. Correct it, or clear it to use PATH.`
      : "The dejalens binary is not on PATH. Install it, or give its place in the setting dejalens.path.",
  );
}

function candidates(context: vscode.ExtensionContext, setting: string): string[] {
  const onPath = (name: string): string[] =>
    (process.env.PATH ?? "").split(delimiter).filter(isAbsolute).map((folder) => join(folder, name));
  if (!setting) {
    return [context.asAbsolutePath(join("bin", `dejalens${SUFFIX}`)), ...onPath(`dejalens${SUFFIX}`)];
  }
  const path = setting.replace(/^~(?=[/\\])/, homedir()).replace(/^\$\{workspaceFolder\}/, ".");
  const folders = vscode.workspace.isTrusted ? (vscode.workspace.workspaceFolders ?? []) : [];
  const isName = !path.includes("/") && !path.includes(sep);
  const places = isAbsolute(path) ? [path] : isName ? onPath(path) : folders.map((folder) => join(folder.uri.fsPath, path));
  return places.flatMap((place) => [place, place + SUFFIX]);
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
