/** Two copies side by side, in their own files, with the differences marked until either is edited or hidden. */

import * as vscode from "vscode";

import { reveal } from "./copies";
import { type Side, type Target, toRange } from "./protocol";
import type { Server } from "./server";

export class Comparison implements vscode.Disposable {
  private shown: vscode.Disposable[] = [];

  async open(server: Server, target: Target): Promise<void> {
    const other = target.with ?? (await choose(server, target));
    if (other === undefined) {
      return;
    }
    const { left, right } = await server.ask("compareCopies", { ...target, with: other });
    this.dispose();
    const editors = [
      await this.show(right, vscode.ViewColumn.Two, "diffEditor.insertedTextBackground"),
      await this.show(left, vscode.ViewColumn.One, "diffEditor.removedTextBackground"),
    ];
    this.shown.push(
      vscode.workspace.onDidChangeTextDocument(({ document }) => editors.some((editor) => editor.document === document) && this.dispose()),
      vscode.window.onDidChangeVisibleTextEditors((visible) => editors.every((editor) => visible.includes(editor)) || this.dispose()),
    );
  }

  dispose(): void {
    this.shown.splice(0).forEach((part) => void part.dispose());
  }

  private async show(side: Side, viewColumn: vscode.ViewColumn, colour: string): Promise<vscode.TextEditor> {
    const editor = await reveal(side, { viewColumn });
    editor.revealRange(toRange(side.range), vscode.TextEditorRevealType.AtTop);
    const mark = (options: vscode.DecorationRenderOptions, ranges: vscode.Range[]): void => {
      const decoration = vscode.window.createTextEditorDecorationType(options);
      editor.setDecorations(decoration, ranges);
      this.shown.push(decoration);
    };
    mark({ isWholeLine: true, backgroundColor: new vscode.ThemeColor("editor.rangeHighlightBackground") }, [toRange(side.range)]);
    mark({ backgroundColor: new vscode.ThemeColor(colour), fontWeight: "bold" }, side.differences.map(toRange));
    return editor;
  }
}

async function choose(server: Server, target: Target): Promise<number | undefined> {
  const clone = await server.ask("showCopies", target);
  const items = clone.occurrences
    .map((copy, index) => ({ label: copy.function, description: copy.place, index }))
    .filter(({ index }) => index !== clone.current);
  const options = { title: "Compare with", matchOnDescription: true };
  return (items.length === 1 ? items[0] : await vscode.window.showQuickPick(items, options))?.index;
}
