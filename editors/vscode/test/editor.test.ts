import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { test } from "node:test";
import { openEditor } from "./code-server";
import { missing, read } from "./files";
import { eventually, Workbench } from "./workbench";

const tank = `// A tank.
gal Tank {
  int level = 0;
  transition fill [levle < 3] { level += 1; }
  transition drain [level == 3] { level = 0; }
}
property safe [invariant] : level <= 3;
`;
const oddName = "-a b;$(echo c)'.gal";
const files = {
  "tank.gal": tank,
  "typo.ntif": "automaton A is\n  gate G\n  from Start G; to Strat\nend automaton\n",
  "empty.gal": "",
  "endless.gal": "gal G { int x; int y; transition a [true] { x += 1; } transition b [true] { y += x; } }",
  "vending.dve": read("../../examples/vending.dve"),
  [oddName]: "gal G { transition t [true] { } } property odd [invariant] : true;",
  "${env:HOME}.gal": "gal G { }",
  ".vscode/settings.json": JSON.stringify({ "galc.path": "tools/galc" }),
};

const [problems, terminal, output] = [".markers-panel", ".xterm-rows", ".output-view .view-lines"];
const [toasts, beside] = [".notifications-toasts", ".editor-group-container:not(.active) .view-lines"];
const skip = missing("GALC", "GALC_CODE_SERVER", "GALC_CHROMIUM");

test("the packaged extension in an editor", { skip, timeout: 600_000 }, async (t) => {
  const { page, folder } = await openEditor(t, files);
  const window = new Workbench(page);
  let hasFailed = false;
  const step = (name: string, body: () => Promise<void>) =>
    t.test(name, { skip: hasFailed && "it builds on a step that failed" }, async () => {
      try {
        await body();
      } catch (error) {
        hasFailed = true;
        throw error;
      } finally {
        const pictures = process.env.GALC_SCREENSHOTS;
        if (pictures) await page.screenshot({ path: path.join(pictures, `${name.replace(/\W+/g, "-")}.png`) });
      }
    });

  await step("kinds of words have their own colours", async () => {
    await window.open("tank.gal");
    await eventually(async () => {
      const words = ["// A", "transition", "fill", "levle", "3"];
      assert.equal(new Set(await Promise.all(words.map((word) => window.colour(word)))).size, words.length);
    });
  });

  await step("typos are reported, and an untrusted folder's galc.path is ignored", async () => {
    await window.command("Problems: Focus on Problems View");
    await window.shows(problems, /there is no variable named `levle`/);
    await window.open("typo.ntif");
    await window.shows(problems, /`Strat`/);
  });

  await step("once trusted, a wrong galc.path is reported", async () => {
    await window.command("Workspaces: Manage Workspace Trust");
    await page.getByRole("button", { name: /^Trust\b/ }).first().click();
    await window.shows(toasts, /Cannot start ".*models\/tools\/galc": it was not found/);
    await window.command("Notifications: Clear All Notifications");
    // Newer versions show the page on trust as a dialog.
    const dialog = page.locator(".monaco-modal-editor-block");
    if (await dialog.isVisible()) await dialog.getByRole("button", { name: /^Close/ }).first().click();
  });

  await step("the server restarts when galc.path is mended", async () => {
    await window.shows(problems, /No problems/);
    writeFileSync(path.join(folder, ".vscode/settings.json"), JSON.stringify({ "galc.trace.server": "verbose" }));
    await window.open("tank.gal");
    await window.shows(problems, /`levle`/);
  });

  await step("Show NTIF shows galc's errors", async () => {
    await window.command("galc: Show NTIF");
    await window.shows(output, /error\[undefined-name\]/);
  });

  await step("Verify File saves a quick fix and gives the verdict", async () => {
    await page.locator(".editor-group-container .view-line").getByText("levle").click();
    await page.keyboard.press("Control+.");
    await window.shows(".action-widget", /level/);
    await page.keyboard.press("Enter");
    await window.shows(".editor-group-container .view-lines", /\[level < 3\]/);
    await window.command("galc: Verify File");
    await window.shows(terminal, /safe.*true/);
    assert.equal(readFileSync(path.join(folder, "tank.gal"), "utf8"), tank.replace("levle", "level"));
  });

  await step("Show NTIF opens a read-only view beside the model", async () => {
    await window.command("galc: Show NTIF");
    await window.shows(beside, /automaton Tank is/);
    await page.locator(beside).click();
    await page.keyboard.type("x");
    await window.shows(".monaco-editor-overlaymessage", /read-only/);
    await window.shows("[id='status.editor.mode']", /NTIF/);
  });

  await step("Show NTIF saves an edit and refreshes its view", async () => {
    await window.command("View: Focus First Editor Group");
    await page.keyboard.press("Control+End");
    await page.keyboard.insertText("property added [bounds] : level;");
    await window.command("galc: Show NTIF");
    await window.shows(beside, /property added is bounds level/);
  });

  await step("the title bar has the commands for DVE", async () => {
    await window.command("View: Close Editors in Other Groups");
    await window.open("vending.dve");
    await page.locator(".editor-actions").getByRole("button", { name: /Show NTIF/ }).click();
    await window.shows(beside, /automaton Customer/);
  });

  await step("file names are inert", async () => {
    await window.command("View: Close Editors in Other Groups");
    await window.open(oddName);
    await page.locator(".editor-group-container .view-line").first().click({ button: "right" });
    // A menu ignores clicks for a moment after it opens.
    await page.getByRole("menuitem", { name: /Verify File/ }).click({ delay: 300 });
    await window.shows(terminal, /odd.*true/);
    await window.open("${env:HOME}.gal");
    await window.command("galc: Verify File");
    await window.shows(toasts, /Cannot verify a file with "\$\{"/);
  });

  await step("Ctrl+C stops a verification", async () => {
    await window.open("endless.gal");
    await window.command("galc: Verify File");
    await window.shows(terminal, /open: deadlock/);
    await page.locator(".xterm:visible").click();
    await page.keyboard.press("Control+C");
    await window.shows(terminal, /deadlock: undecided/);
  });

  await step("a snippet is offered once", async () => {
    await window.open("empty.gal");
    await page.keyboard.type("typed");
    await page.keyboard.press("Control+Space");
    await window.shows(".suggest-widget", /typedef/);
    assert.equal(await window.text(".suggest-widget .label-name"), "typedef");
    await page.keyboard.press("Enter");
    await window.shows(".editor-group-container .view-lines", /typedef Range = 0 \.\. 1;/);
  });

  await step("the server is told of a change on the disk", async () => {
    await window.command("Output: Show Output Channels...");
    await window.pick("galc lsp");
    writeFileSync(path.join(folder, "library.gal"), "$N = 1;");
    await window.shows(output, /"uri": "file:.*library\.gal"/);
  });

  await step("Verify File works on a file without a folder", async () => {
    const { origin, host } = new URL(page.url());
    const payload = JSON.stringify([["openFile", `vscode-remote://${host}${folder}/tank.gal`]]);
    await page.goto(`${origin}/?ew=true&payload=${encodeURIComponent(payload)}`);
    await page.locator(".editor-actions").getByRole("button", { name: /Verify File/ }).click();
    await window.shows(terminal, /safe.*true/);
  });
});
