import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { after, afterEach, it } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

import { Project } from "./project.mjs";

const executablePath = execSync("command -v chromium").toString().trim();
const browser = await chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-background-networking"] });
const troubles = [];
after(() => browser.close());
afterEach(() => assert.deepEqual(troubles.splice(0), []));

async function open(project, ...options) {
  const url = pathToFileURL(project.scan("html", ...options)).href;
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("console", (message) => troubles.push(message.text()));
  page.on("request", (request) => request.url() === url || troubles.push(request.url()));
  await page.goto(url);
  return page;
}

const texts = (page, selector) => page.locator(selector).allTextContents();

it("shows the totals, and the clones by gain", async () => {
  const project = Project.shop();
  project.scan("json");
  const { summary, clones } = JSON.parse(project.read("report.json"));
  const page = await open(project);
  assert.equal((await texts(page, "#totals dd"))[1], String(summary.duplicated_lines));
  assert.deepEqual(await texts(page, "#list .gain"), clones.map((clone) => `gain ${clone.gain}`));
});

it("filters by words, by kind and by the map", async () => {
  const page = await open(Project.shop());
  await page.fill("#filter", "QUOTES quote");
  assert.deepEqual(await texts(page, "#list .kind"), ["dependence"]);
  await page.getByLabel("dependence 1").uncheck();
  assert.equal(await page.textContent("#detail"), "No clone matches the filter.");
  await page.fill("#filter", "");
  await page.locator(".tile", { hasText: "shop/" }).click();
  await page.locator(".tile", { hasText: "returns.py" }).click();
  assert.deepEqual(await texts(page, "#list .kind"), ["exact"]);
  await page.locator("#trail button").first().click();
  assert.equal(await page.textContent("#count"), "3 of 4 clones");
});

it("sets copies side by side, and draws what they share", async () => {
  const page = await open(Project.shop());
  await page.locator("#list button", { hasText: "dependence" }).click();
  const marks = await texts(page, ".copies mark");
  assert(marks.includes("subtotal") && marks.includes("net") && !marks.includes("sum"), marks.join());
  assert.match((await texts(page, ".copies .unrelated"))[0], /^log.info/);
  assert.equal(await page.locator(".graph .vertex").count(), 6);
  assert.deepEqual([...new Set(await texts(page, ".graph .data text"))].sort(), ["discount", "shipping", "subtotal", "tax", "weight"]);
  await page.locator(".graph .vertex", { hasText: "weight = " }).hover();
  assert.deepEqual((await texts(page, ".copies .linked")).map((line) => line.split(" ")[0]).sort(), ["kilos", "weight"]);
});

it("keeps source and names as text", async () => {
  const project = new Project();
  const markup = "</script><!--<script><img id=injected src=x> /* data */ &lt;";
  const code = Project.shop().read("shop/returns.py").replace('"DE"', `"${markup}"`);
  ["a.py", "b.py", "<b id=injected>/c.py"].forEach((name) => project.write(name, code));
  const page = await open(project);
  await page.selectOption(".copies select", { index: 1 });
  assert.equal((await texts(page, ".copies td")).filter((line) => line.includes(markup)).length, 2);
  await page.locator(".tile", { hasText: "<b id=injected>/" }).click();
  assert.equal(await page.locator("#injected").count(), 0);
});

it("cuts very long copies off", async () => {
  const project = new Project();
  const code = `def run(state):\n${Array.from({ length: 310 }, (_, at) => `    state = step_${at}(state, key_${at})\n`).join("")}`;
  ["a.py", "b.py"].forEach((name) => project.write(name, code));
  assert.match(await (await open(project)).textContent(".copies"), /key_299\)(… 10 more lines){2}$/);
});

it("says so when there are no files, or no new clones", async () => {
  assert.equal(await (await open(new Project())).textContent("#detail"), "There are no clones to report.");
  const project = Project.shop();
  project.scan("json", "--write-baseline", "old.json");
  assert.match(await (await open(project, "--baseline", "old.json")).textContent("#totals"), /new clones, beside 4 old0/);
});

it("builds only what is on the screen of 5,000 clones", async () => {
  const project = new Project();
  const step = (clone, at) => `    value = read_${clone}_${at}(value, limit_${clone}_${at}, key_${clone}_${at}=source.part_${clone}_${at})\n`;
  const source = (clone) => `def load_${clone}_(value, source):\n${[0, 1, 2, 3, 4].map((at) => step(clone, at)).join("")}`;
  for (let file = 0; file < 100; file++) {
    const code = Array.from({ length: 50 }, (_, at) => source(50 * file + at)).join("");
    ["a", "b"].forEach((folder) => project.write(`${folder}/${file}.py`, code));
  }
  project.write("dejalens.toml", "severity.edited = 'off'");
  const page = await open(project);
  assert.equal(await page.textContent("#count"), "5,000 clones");
  assert((await page.locator("*").count()) < 1500);
  await page.locator("#list button").last().scrollIntoViewIfNeeded();
  await page.locator("#list button").nth(150).click();
  await page.fill("#filter", "load_4321_");
  assert.match(await page.textContent(".copies"), /read_4321_4/);
});
