/** Lists of places, the view of the workspace's frequent patterns, and the commands that find further ones. */

import * as vscode from "vscode";

import { peek } from "./copies";
import type { Pattern, Places } from "./protocol";
import type { Server } from "./server";
import { type Item, copyItem } from "./tree";

export async function showPlaces({ uri, range, places }: Places): Promise<void> {
  const others = places.filter((place) => place.uri !== uri || place.range.start.line !== range.start.line);
  await peek({ uri, range }, others.length > 0 ? others : places);
}

export async function loadProfile(server: Server, given: unknown): Promise<void> {
  const options = { title: "Load a profile", openLabel: "Load", defaultUri: vscode.workspace.workspaceFolders?.[0]?.uri };
  const uri = given instanceof vscode.Uri ? given : (await vscode.window.showOpenDialog(options))?.[0];
  if (uri) {
    await server.ask("loadProfile", { uri: uri.toString() });
  }
}

export async function clear(server: Server): Promise<void> {
  await server.ask("clearMissedChanges", {});
  await server.ask("loadProfile", {});
}

class PatternItem extends vscode.TreeItem {
  constructor(readonly pattern: Pattern) {
    super(`${pattern.occurrences.length}× ${pattern.summary}`, vscode.TreeItemCollapsibleState.Collapsed);
    this.tooltip = new vscode.MarkdownString().appendText(pattern.title).appendMarkdown("\n\n" + pattern.template.replace(/^/gm, "    "));
    this.iconPath = new vscode.ThemeIcon(pattern.kind === "idiom" ? "symbol-snippet" : "type-hierarchy");
  }
}

export class PatternTree implements vscode.TreeDataProvider<PatternItem | Item> {
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChangeTreeData = this.changed.event;

  constructor(private readonly server: Server) {
    server.onStatus(({ state }) => state === "indexing" || this.changed.fire());
  }

  getTreeItem(item: PatternItem | Item): vscode.TreeItem {
    return item;
  }

  async getChildren(parent?: PatternItem | Item): Promise<(PatternItem | Item)[]> {
    if (parent) {
      return parent instanceof PatternItem ? parent.pattern.occurrences.map((place) => copyItem(place, undefined)) : [];
    }
    const patterns = await this.server.ask("listPatterns").catch(() => []);
    return patterns.map((pattern) => new PatternItem(pattern));
  }
}
