// The command "Verify File".

import * as path from "node:path";
import * as vscode from "vscode";
import { savedModel } from "./model";
import { findProgram } from "./program";

/** Runs `galc verify` as a task, whose terminal shows the progress and takes Ctrl+C. */
export async function verify(uri?: vscode.Uri): Promise<void> {
  const model = await savedModel(uri);
  const program = model && (await findProgram());
  if (!model || !program) return;

  const file = model.uri.fsPath;
  // Even without a shell, a task expands variables such as `${command:…}`, and nothing escapes them.
  if (file.includes("${")) {
    void vscode.window.showErrorMessage('Cannot verify a file with "${" in its path: VS Code would expand it.');
    return;
  }
  const task = new vscode.Task(
    { type: "process" },
    vscode.workspace.getWorkspaceFolder(model.uri) ?? vscode.TaskScope.Workspace,
    `verify ${path.basename(file)}`,
    "galc",
    new vscode.ProcessExecution(program, ["verify", ...model.args], { cwd: path.dirname(file) }),
    [],
  );
  task.presentationOptions = { reveal: vscode.TaskRevealKind.Always, clear: true, showReuseMessage: false };
  await vscode.tasks.executeTask(task);
}
