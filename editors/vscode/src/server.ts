// Keeps one `galc lsp` running.

import * as vscode from "vscode";
import { LanguageClient, type Middleware } from "vscode-languageclient/node";
import { findProgram, neutralFolder } from "./program";

// Not the views of "Show NTIF": nobody can act on a warning in a read-only text.
const documentSelector = ["gal", "ntif"].flatMap((language) =>
  ["file", "untitled"].map((scheme) => ({ language, scheme })),
);

const middleware: Middleware = {
  // The server's templates would appear beside the extension's snippets of the same names.
  async provideCompletionItem(document, position, context, token, next) {
    const found = (await next(document, position, context, token)) ?? [];
    const list = Array.isArray(found) ? new vscode.CompletionList(found) : found;
    list.items = list.items.filter((item) => item.kind !== vscode.CompletionItemKind.Snippet);
    return list;
  },
};

export class Server {
  private client: LanguageClient | undefined;
  private queue = Promise.resolve();

  constructor(
    private readonly output: vscode.OutputChannel,
    private readonly watcher: vscode.FileSystemWatcher,
  ) {}

  restart(): void {
    void this.stop();
    void this.enqueue(() => this.start());
  }

  stop(): Promise<void> {
    return this.enqueue(async () => {
      const client = this.client;
      this.client = undefined;
      if (client?.needsStop()) await client.dispose();
    });
  }

  private async start(): Promise<void> {
    const command = await findProgram();
    if (!command) return;
    this.client = new LanguageClient(
      "galc",
      { command, args: ["lsp"], options: { cwd: neutralFolder } },
      { documentSelector, middleware, outputChannel: this.output, synchronize: { fileEvents: this.watcher } },
    );
    await this.client.start();
  }

  /** Runs steps in turn, since the setting may change again while a server starts. */
  private enqueue(step: () => Promise<void>): Promise<void> {
    this.queue = this.queue.then(step).catch((error: unknown) => {
      this.output.appendLine(String(error));
    });
    return this.queue;
  }
}
