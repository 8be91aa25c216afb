// @ts-check
// Opens the pages of `--html` in headless Chromium, steps through their players, and fails on any console error.
//
//     node tests/pages/browser.mjs PARBEGIN [SCREENSHOT.png]
//
// It speaks the DevTools protocol over a pipe, so it needs no package. CHROMIUM names another browser binary.

import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const [binary, screenshot] = process.argv.slice(2);
const folder = mkdtempSync(join(tmpdir(), "parbegin-pages-"));
const flags = [
  ...["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"],
  ...["--disable-component-update", "--disable-sync", "--remote-debugging-pipe", `--user-data-dir=${folder}/profile`],
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];
const browser = spawn(process.env.CHROMIUM ?? "chromium", flags, { stdio: ["ignore", "ignore", "ignore", "pipe", "pipe"] });
const watchdog = setTimeout(() => browser.kill(), 300_000);

/** @type {Map<number | string, (result: any) => void>} By the id of a call or the name of an event. */
const waiting = new Map();
/** @type {string[]} */
const complaints = [];
let [unread, calls] = ["", 0];
/** @type {string | undefined} */
let sessionId;

/** @type {import("node:stream").Readable} */ (browser.stdio[4]).setEncoding("utf8").on("data", (chunk) => {
  const messages = (unread + chunk).split("\0");
  unread = messages.pop() ?? "";
  for (const { id, method, params, result, error } of messages.map((text) => JSON.parse(text))) {
    if (error || /exceptionThrown|consoleAPICalled|Log.entryAdded/.test(method)) complaints.push(JSON.stringify(error ?? params));
    waiting.get(id ?? method)?.(result);
  }
});

/** @type {(method: string, params?: object) => Promise<any>} */
const call = (method, params = {}) =>
  new Promise((done) => {
    waiting.set(++calls, done);
    const message = JSON.stringify({ id: calls, method, params, sessionId });
    /** @type {import("node:stream").Writable} */ (browser.stdio[3]).write(`${message}\0`);
  });

/** @type {(expression: string) => Promise<any>} */
const evaluate = async (expression) => (await call("Runtime.evaluate", { expression })).result.value;
/** @type {(selector: string) => Promise<string>} */
const text = (selector) => evaluate(`document.querySelector(${JSON.stringify(selector)})?.textContent`);
/** @type {(key: string) => Promise<void>} */
const press = (key) => call("Input.dispatchKeyEvent", { type: "keyDown", key });
/** @type {(width: number, height: number) => Promise<void>} */
const resize = (width, height) => call("Emulation.setDeviceMetricsOverride", { width, height, deviceScaleFactor: 1, mobile: false });

/**
 * Makes the command's page, and tries what must hold for every page.
 * @param {string} command
 */
async function open(command) {
  const page = join(folder, `${calls}.html`);
  spawnSync(resolve(binary), [...command.split(" "), "--html", page], { cwd: fileURLToPath(new URL(".", import.meta.url)) });
  const loaded = new Promise((done) => waiting.set("Page.loadEventFired", done));
  await call("Page.navigate", { url: pathToFileURL(page).href });
  await loaded;
  assert.match(await text("h1"), /^parbegin/, command);
  await resize(375, 700);
  assert.ok(await evaluate("document.documentElement.scrollWidth <= innerWidth"), `${command} is wider than a phone`);
  await resize(1200, 1200);
  await evaluate(`for (const go of ["last", "back", "first"]) document.querySelectorAll("[data-go=" + go + "]").forEach((it) => it.click())`);
  assert.equal(await evaluate("document.images.length"), 0);
  assert.deepEqual(complaints, [], command);
  console.log(`ok ${command}`);
}

try {
  const { targetId } = await call("Target.createTarget", { url: "about:blank" });
  ({ sessionId } = await call("Target.attachToTarget", { targetId, flatten: true }));
  for (const domain of ["Page", "Runtime", "Log"]) await call(`${domain}.enable`);

  await open("check deadlock.sync --only deadlock");
  await press("ArrowRight");
  assert.match(await text(".caption"), /^Step 1 of 4: left wait\(S\)/);
  assert.equal(await text(".next mark"), "wait(Q)");
  assert.equal(await text(".variables .changed"), "S0");
  await evaluate(`document.querySelector(".player").focus()`);
  await press("End");
  assert.match(await text(".queues"), /right.*left/);
  if (screenshot) writeFileSync(screenshot, (await call("Page.captureScreenshot")).data, "base64");

  await open("check polite.sync --only deadlock");
  for (let step = 0; step < 5; step++) await press("ArrowRight");
  assert.match(await text(".caption"), /^Step 3 of 4, ↻ in the cycle/);

  for (const command of ["check markup.sync", "check long.sync", "schedule jobs.csv"]) await open(command);
  for (const options of ["--runs 20", "--sweep cores=1,2,3"]) await open(`sim locks.sync ${options}`);
} finally {
  clearTimeout(watchdog);
  browser.kill();
  await once(browser, "exit");
  rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
}
