// Tries the page of `galc verify --report` in Chromium. `GALC_SCREENSHOTS` names a folder for pictures of it.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const { GALC, GALC_CHROMIUM, GALC_SCREENSHOTS } = process.env;
const example = (name) => readFileSync(new URL(`../../examples/${name}`, import.meta.url), "utf8");

// A channel may lose every frame.
const PROTOCOL = `${example("alternating-bit.ntif")}
property delivered is ltl G (implies (sender.at Sending, F (receiver.at Delivering)))`;

const SHELF = `automaton Shelf is
  gate Put, Lose
  var box : array [1 .. 2] of 0 .. 3 := [0, 0]
  from Open select Put; box[2] := box[2] + 1; to Open
    [] if box[1] = 3 then Lose; to Open end if end select
end automaton`;

describe("the report", { skip: !(GALC && GALC_CHROMIUM) && "GALC or GALC_CHROMIUM is not set" }, () => {
  let browser, folder;

  before(async () => {
    folder = mkdtempSync(join(tmpdir(), "galc-report-"));
    const args = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
    browser = await chromium.launch({ executablePath: GALC_CHROMIUM, args });
  });

  after(async () => {
    await browser.close();
    rmSync(folder, { recursive: true });
  });

  /** Opens the report on a model. The test fails on an error, a dialog or a request of the page. */
  async function open(context, name, text, options = {}) {
    writeFileSync(join(folder, name), text);
    assert.equal(spawnSync(GALC, ["verify", "--report", "out.html", name], { cwd: folder }).status, 3);
    const page = await browser.newPage({ viewport: { width: 1100, height: 880 }, offline: true, ...options });
    const surprises = [];
    page.on("request", (request) => request.isNavigationRequest() || surprises.push(request.url()));
    for (const event of ["pageerror", "dialog", "console"]) page.on(event, (what) => surprises.push(String(what)));
    context.after(() => assert.deepEqual(surprises, []));
    await page.goto(pathToFileURL(join(folder, "out.html")).href);
    return page;
  }

  const current = (page) => page.locator("[aria-current]").first().getAttribute("data-number");
  const picture = (page, name) => GALC_SCREENSHOTS && page.screenshot({ path: join(GALC_SCREENSHOTS, `${name}.png`) });

  test("a click shows the changed variables and the lines of a step", async (context) => {
    const page = await open(context, "protocol.ntif", PROTOCOL);
    await page.locator(".steps button").nth(2).click();
    assert.deepEqual(await page.locator(".changed").allTextContents(), ["Full"]);
    const lines = await page.locator(".excerpts .current").allTextContents();
    assert.deepEqual(lines.map((line) => line.trim()), ["Send !frame; to Sending", "In ?frame; to Full"]);
    assert.deepEqual(await page.locator("svg .instance").allTextContents(), ["sender", "forth"]);
    await page.setViewportSize({ width: 1100, height: 960 });
    await picture(page, "report");
    await page.locator("svg [data-step='1']").click();
    assert.equal(await current(page), "1");
  });

  test("the keyboard alone goes round a lasso", async (context) => {
    const page = await open(context, "protocol.ntif", PROTOCOL);
    assert.equal(await page.locator(".steps .loop").count(), 2);
    for (let stop = 0; stop < 4; stop++) await page.keyboard.press("Tab");
    const visited = [];
    for (const key of ["ArrowDown", "End", "ArrowDown", "ArrowUp", "Home", "ArrowLeft"]) {
      await page.keyboard.press(key);
      visited.push(await current(page));
    }
    assert.deepEqual(visited, ["1", "3", "2", "1", "0", "0"]);
  });

  test("cells, faults and what never ran are marked", async (context) => {
    const page = await open(context, "shelf.ntif", SHELF);
    await page.keyboard.press("ArrowRight");
    await page.getByRole("button", { name: "Next" }).first().click();
    assert.equal((await page.locator(".state tr", { hasText: "box" }).locator("td").first().innerText()).trim(), "[0, 2]");
    assert.match(await page.locator("#line0-5 mark").innerText(), /box\[1\] = 3/);
    assert.match(await page.locator(".ending").last().innerText(), /4 is outside 0 \.\. 3/);
    await picture(page, "shelf");
  });

  test("it fits a phone, and turns dark", async (context) => {
    const page = await open(context, "protocol.ntif", PROTOCOL, { viewport: { width: 360, height: 1300 }, colorScheme: "dark" });
    await page.locator(".steps button").nth(2).click();
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);
    const background = await page.evaluate(() => getComputedStyle(document.body).backgroundColor);
    assert.ok(background.match(/\d+/g).every((part) => part < 50), background);
    await picture(page, "phone");
  });

  test("a name stays text", async (context) => {
    const name = '</script><img src=x onerror="alert(1)">';
    const model = "automaton A is gate @ var @ : bool := true from S @; to @ from @ stop end network @ is gate @ instance @ : A end";
    const page = await open(context, "m.ntif", model.replaceAll("@", () => `\`${name}\``));
    await page.keyboard.press("ArrowRight");
    assert.equal(await page.locator("h1").innerText(), name);
    assert.equal(await page.locator(".changed").innerText(), name);
    assert.equal(await page.locator("img").count(), 0);
  });
});
