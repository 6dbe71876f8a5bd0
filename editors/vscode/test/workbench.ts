// What a user does and sees in the editor's window.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import type { Page } from "playwright-core";

/** Retries an assertion, since the editor answers in its own time. */
export async function eventually(check: () => Promise<void> | void): Promise<void> {
  const deadline = Date.now() + 30_000;
  for (;;) {
    try {
      await check();
      return;
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(200);
    }
  }
}

export class Workbench {
  constructor(readonly page: Page) {}

  async open(file: string): Promise<void> {
    await this.page.locator(".explorer-item").getByText(file, { exact: true }).dblclick();
    await this.page.locator(".editor-group-container.active .tab.active", { hasText: file }).waitFor();
    await this.page.locator(".editor-group-container.active .view-line").first().waitFor();
  }

  async command(title: string): Promise<void> {
    await this.page.keyboard.press("F1");
    await this.page.locator(".quick-input-box input").fill(`>${title}`);
    await this.pick(title);
  }

  async pick(label: string): Promise<void> {
    await this.page.locator(".quick-input-list .label-name").getByText(label, { exact: true }).first().click();
  }

  /** The text in a part of the window, with plain spaces. */
  async text(selector: string): Promise<string> {
    return (await this.page.locator(selector).allInnerTexts()).join("\n").replaceAll("\u00a0", " ");
  }

  shows(selector: string, expected: RegExp): Promise<void> {
    return eventually(async () => {
      assert.match(await this.text(selector), expected);
    });
  }

  /** The theme's class for the first token with this text. */
  colour(word: string): Promise<string | null> {
    return this.page.locator(".view-line > span > span", { hasText: word }).first().getAttribute("class");
  }
}
