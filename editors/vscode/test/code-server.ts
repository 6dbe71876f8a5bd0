// Starts code-server with the packaged extension, and opens a folder of it in Chromium.

import { execFileSync, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";
import { createInterface } from "node:readline";
import type { Readable } from "node:stream";
import type { TestContext } from "node:test";
import { chromium } from "playwright-core";
import { root, tool } from "./files";

const quietSettings = {
  "telemetry.telemetryLevel": "off",
  "extensions.autoCheckUpdates": false,
  "extensions.autoUpdate": false,
  "json.schemaDownload.enable": false,
  "chat.disableAIFeatures": true,
  "git.enabled": false,
  "workbench.enableExperiments": false,
  "workbench.startupEditor": "none",
  "workbench.secondarySideBar.defaultVisibility": "hidden",
  "files.autoSave": "off",
  // The test reads the terminal from the page.
  "terminal.integrated.gpuAcceleration": "off",
  "security.workspace.trust.startupPrompt": "never",
};

// Playwright's own flags turn off background networking, updates and sync.
const chromiumFlags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];

/** Opens an untrusted folder with these files. All that it starts ends with the test. */
export async function openEditor(t: TestContext, files: Record<string, string>) {
  const undo: (() => unknown)[] = [];
  t.after(async () => {
    for (const step of undo.reverse()) await step();
  });
  const home = mkdtempSync(path.join(tmpdir(), "galc-vscode-"));
  undo.push(() => {
    rmSync(home, { recursive: true, maxRetries: 5 });
  });
  const write = (file: string, text: string) => {
    mkdirSync(path.dirname(path.join(home, file)), { recursive: true });
    writeFileSync(path.join(home, file), text);
  };
  write("data/User/settings.json", JSON.stringify(quietSettings));
  write("data/Machine/settings.json", JSON.stringify({ "galc.path": tool("GALC") }));
  for (const [name, text] of Object.entries(files)) write(`models/${name}`, text);

  const password = randomUUID();
  // conda's code-server takes `node` from the PATH, and needs the one beside it.
  const PATH = [path.dirname(tool("GALC_CODE_SERVER")), process.env.PATH].join(path.delimiter);
  // An empty gallery keeps it from asking a marketplace.
  const env = { PATH, HOME: home, PASSWORD: password, EXTENSIONS_GALLERY: "{}" };
  const folders = ["--user-data-dir", `${home}/data`, "--extensions-dir", `${home}/extensions`];
  execFileSync("npm", ["run", "package"], { cwd: root, stdio: "pipe" });
  execFileSync(tool("GALC_CODE_SERVER"), [...folders, "--install-extension", `${root}/galc.vsix`], { env });

  const flags = ["--bind-addr", "127.0.0.1:0", "--disable-telemetry", "--disable-update-check", "--disable-proxy"];
  const server = spawn(tool("GALC_CODE_SERVER"), [...folders, ...flags], {
    env,
    detached: true,
    stdio: ["ignore", "pipe", "ignore"],
  });
  const closed = once(server, "close");
  undo.push(async () => {
    // Its whole group, which has the extension host and galc.
    if (server.pid && server.exitCode === null) process.kill(-server.pid, "SIGKILL");
    await closed;
  });
  const address = await addressIn(server.stdout);

  const browser = await chromium.launch({ executablePath: tool("GALC_CHROMIUM"), args: chromiumFlags });
  undo.push(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1400, height: 900 } });
  const folder = path.join(home, "models");
  await page.goto(`${address}/login?folder=${encodeURIComponent(folder)}`);
  await page.locator("input[type=password]").fill(password);
  await page.keyboard.press("Enter");
  await page.locator(".explorer-item").first().waitFor({ timeout: 120_000 });
  return { page, folder };
}

async function addressIn(log: Readable): Promise<string> {
  for await (const line of createInterface(log)) {
    const address = /listening on (http:\/\/127\.0\.0\.1:\d+)/.exec(line)?.[1];
    if (address) {
      log.resume();
      return address;
    }
  }
  throw new Error("code-server ended before it listened");
}
