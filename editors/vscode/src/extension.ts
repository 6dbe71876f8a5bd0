import * as vscode from "vscode";
import { NtifViews } from "./ntif";
import { Server } from "./server";
import { verify } from "./verify";

let server: Server | undefined;

export function activate(context: vscode.ExtensionContext): void {
  const messages = vscode.window.createOutputChannel("galc");
  const serverLog = vscode.window.createOutputChannel("galc lsp");
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.{gal,ntif}");
  const views = new NtifViews(messages);
  server = new Server(serverLog, watcher);
  context.subscriptions.push(
    messages,
    serverLog,
    watcher,
    views,
    vscode.commands.registerCommand("galc.verify", verify),
    vscode.commands.registerCommand("galc.showNtif", (uri?: vscode.Uri) => views.show(uri)),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (change.affectsConfiguration("galc.path")) server?.restart();
    }),
    // Trust changes what a relative `galc.path` means.
    vscode.workspace.onDidGrantWorkspaceTrust(() => server?.restart()),
  );
  server.restart();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
