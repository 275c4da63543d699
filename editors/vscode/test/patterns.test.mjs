import { after, before, describe, it } from "node:test";
import { fileURLToPath } from "node:url";

import { Editor } from "./editor.mjs";

const HABITS = fileURLToPath(new URL("../../../fixtures/habits", import.meta.url));
const LENS = ".codelens-decoration a";
const ROW = ".pane-body .monaco-list-row";

describe("frequent patterns", () => {
  const editor = new Editor(HABITS, "habits");
  before(() => editor.start("pool.py"));
  after(() => editor.stop());

  it("lists an idiom's other uses from its lens", async () => {
    await editor.find(LENS, "idiom, used 3 times").click();
    await editor.see(".peekview-widget .view-line", "if name not in templates");
    await editor.page.keyboard.press("Escape");
  });

  it("follows a change in the lens and in the list", async () => {
    await editor.command("dejalens: Show Frequent Patterns");
    await editor.see(ROW, "3× if $a not in $b");
    editor.write("tags.py", "def tag(tags, name):\n    if name not in tags:\n        tags[name] = []\n");
    await editor.see(LENS, "idiom, used 4 times");
    await editor.find(ROW, "4× if $a not in $b").click();
    await editor.find(ROW, "tags.py:2-3").click();
    await editor.see(".tab.active", "tags.py");
  });

  it("loads a profile, and clears it", async () => {
    await editor.open("drafts.py", 5);
    await editor.command("dejalens: Load a Profile");
    await editor.see(".quick-input-list .monaco-list-row", "profile.txt");
    await editor.find(".quick-input-list .monaco-list-row", "profile.txt").click();
    await editor.see(LENS, "this pattern: 40% of the time");
    await editor.command("dejalens: Clear the Marks");
    await editor.find(LENS, "this pattern").first().waitFor({ state: "detached" });
  });

  it("asks for the code that lacks a recurring change", async () => {
    await editor.command("dejalens: Find Code That Lacks");
    await editor.see(".notification-toast", "git");
  });

  it("jumps between the copies in process models", async () => {
    await editor.open("order.bpmn", 5);
    await editor.see(".squiggly-warning");
    await editor.command("dejalens: Go to Next Copy");
    await editor.at("refund.bpmn", 5);
  });
});
