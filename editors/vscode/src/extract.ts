/** Extracts a clone, and starts the editor's rename on the new function. */

import * as vscode from "vscode";

import { type Extracted, type Target, toLocation } from "./protocol";
import type { Server } from "./server";

export async function extract(server: Server, target: Target): Promise<void> {
  const extracted = await server.ask("extractClone", target);
  const definition = extracted.mentions.map(toLocation)[0];
  if (!definition) {
    return;
  }
  await vscode.window.showTextDocument(definition.uri, { selection: new vscode.Range(definition.range.start, definition.range.start) });
  // A selector of "*" ranks below that of a language's own server.
  const fallback = vscode.languages.registerRenameProvider("*", { provideRenameEdits: (_, __, name) => rename(extracted, name) });
  // The command ends only when the user has typed a name, and the action must not wait for that.
  const done = (): void => void fallback.dispose();
  vscode.commands.executeCommand("editor.action.rename").then(done, done);
}

async function rename(extracted: Extracted, name: string): Promise<vscode.WorkspaceEdit> {
  if (!/^[\p{L}_][\p{L}\p{N}_]*$/u.test(name)) {
    throw new Error(`“${name}” is not a name.`);
  }
  const edit = new vscode.WorkspaceEdit();
  for (const { uri, range } of extracted.mentions.map(toLocation)) {
    const document = await vscode.workspace.openTextDocument(uri);
    if (document.getText(range) !== extracted.name) {
      throw new Error("The file has changed since the extraction.");
    }
    if (name !== extracted.name && new RegExp(`\\b${name}\\s*\\(`, "u").test(document.getText())) {
      throw new Error(`“${name}” is in use in ${vscode.workspace.asRelativePath(uri)}.`);
    }
    edit.replace(uri, range, name);
  }
  return edit;
}
