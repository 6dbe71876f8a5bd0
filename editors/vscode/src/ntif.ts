// The command "Show NTIF", and the read-only documents that it opens.

import * as vscode from "vscode";
import { type Model, savedModel } from "./model";
import { findProgram, run } from "./program";

const scheme = "galc-ntif";

export class NtifViews implements vscode.TextDocumentContentProvider {
  private readonly texts = new Map<string, string>();
  private readonly changed = new vscode.EventEmitter<vscode.Uri>();
  readonly onDidChange = this.changed.event;
  private readonly subscriptions = vscode.Disposable.from(
    this.changed,
    vscode.workspace.registerTextDocumentContentProvider(scheme, this),
    vscode.workspace.onDidCloseTextDocument(({ uri }) => this.texts.delete(uri.toString())),
  );

  constructor(private readonly output: vscode.OutputChannel) {}

  provideTextDocumentContent(uri: vscode.Uri): string {
    return this.texts.get(uri.toString()) ?? '-- Run "galc: Show NTIF" on the model again.\n';
  }

  async show(uri?: vscode.Uri): Promise<void> {
    const model = await savedModel(uri);
    const text = model && (await this.compile(model));
    if (!model || text === undefined) return;

    const view = model.uri.with({ scheme, path: `${model.uri.path}.ntif` });
    this.texts.set(view.toString(), text);
    this.changed.fire(view);
    await vscode.window.showTextDocument(view, { viewColumn: vscode.ViewColumn.Beside, preserveFocus: true });
  }

  dispose(): void {
    this.subscriptions.dispose();
  }

  /** The model as NTIF, unless galc fails or the user cancels. galc's messages go to the output panel. */
  private async compile(model: Model): Promise<string | undefined> {
    const program = await findProgram();
    if (!program) return undefined;
    const abort = new AbortController();
    const progress = { location: vscode.ProgressLocation.Notification, title: "Writing NTIF", cancellable: true };
    try {
      const { stdout, stderr } = await vscode.window.withProgress(progress, (_, token) => {
        token.onCancellationRequested(() => {
          abort.abort();
        });
        return run(program, ["--emit=ntif", ...model.args], abort.signal);
      });
      this.output.replace(stderr);
      return stdout;
    } catch (error) {
      if (abort.signal.aborted) return undefined;
      const { stderr, message } = error as Error & { stderr?: string };
      this.output.replace(stderr || message);
      this.output.show(true);
      void vscode.window.showErrorMessage("Cannot show NTIF. The Output panel says why.");
      return undefined;
    }
  }
}
