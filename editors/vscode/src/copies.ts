/** Going between the copies of a clone, listing them and ignoring them. */

import * as vscode from "vscode";
import type { Location } from "vscode-languageclient";

import { type Occurrence, type Target, toLocation, toRange } from "./protocol";
import type { Server } from "./server";

const MESSAGE_MILLISECONDS = 4000;

/** The clone that was last jumped along, which wins where clones overlap. */
let followed: string | undefined;

export async function jump(server: Server, command: "nextCopy" | "previousCopy", target: Target): Promise<void> {
  const clone = await server.ask(command, { id: followed, ...target });
  followed = clone.id;
  const copy = clone.occurrences[clone.current];
  if (copy) {
    await reveal(copy);
    vscode.window.setStatusBarMessage(`Copy ${clone.current + 1} of ${clone.occurrences.length}`, MESSAGE_MILLISECONDS);
  }
}

export async function reveal(copy: Occurrence, options?: vscode.TextDocumentShowOptions): Promise<vscode.TextEditor> {
  const { uri, range } = toLocation(copy);
  const editor = await vscode.window.showTextDocument(uri, { selection: new vscode.Range(range.start, range.start), ...options });
  editor.revealRange(range, vscode.TextEditorRevealType.InCenterIfOutsideViewport);
  return editor;
}

export async function showCopies(server: Server, target: Target): Promise<void> {
  const clone = await server.ask("showCopies", target);
  // The view opens on the first place, and this copy is in sight already.
  await peek(target, clone.occurrences.filter((_, index) => index !== clone.current));
}

export async function findCopies(server: Server, target: Target): Promise<void> {
  const isSelected = (copy: Occurrence): boolean =>
    copy.uri === target.uri && toRange(copy.range).intersection(toRange(target.range)) !== undefined;
  const others = (await server.ask("findCopies", target)).filter((copy) => !isSelected(copy));
  if (others.length === 0) {
    throw new Error("These statements have no other copy.");
  }
  await peek(target, others);
}

export async function peek(target: Target, copies: Location[]): Promise<void> {
  const { uri, range } = toLocation(target);
  await vscode.commands.executeCommand("editor.action.showReferences", uri, range.start, copies.map(toLocation));
}

export async function ignore(server: Server, target: Target): Promise<void> {
  const { id } = await server.ask("showCopies", target);
  const ways = [
    { label: "This copy", description: "with a comment above it", command: "ignoreWithComment" },
    { label: "All copies", description: "in the settings file", command: "ignoreInSettings" },
  ] as const;
  const way = await vscode.window.showQuickPick(ways, { title: "Ignore" });
  if (way) {
    await server.ask(way.command, { ...target, id });
  }
}
