// Finds and runs the galc program.

import { execFile } from "node:child_process";
import { homedir } from "node:os";
import * as path from "node:path";
import { promisify } from "node:util";
import * as vscode from "vscode";

/** Where galc runs. Not the workspace, since Windows looks there for a program before the PATH. */
export const neutralFolder = homedir();

/** Runs galc without a shell. The promise is rejected unless it exits with 0. */
export function run(program: string, args: string[], signal: AbortSignal) {
  return promisify(execFile)(program, args, { cwd: neutralFolder, maxBuffer: 256 << 20, signal });
}

/** The program that `galc.path` names, if it starts. Otherwise tells the user why not. */
export async function findProgram(): Promise<string | undefined> {
  const program = configuredProgram();
  try {
    const { stdout } = await run(program, ["--version"], AbortSignal.timeout(10_000));
    if (stdout.startsWith("galc ")) return program;
    void reportCannotStart(program, "it is another program");
  } catch (error) {
    void reportCannotStart(program, reason(error as NodeJS.ErrnoException));
  }
  return undefined;
}

function configuredProgram(): string {
  const program = vscode.workspace.getConfiguration("galc").get<string>("path") || "galc";
  const folder = vscode.workspace.isTrusted ? vscode.workspace.workspaceFolders?.[0] : undefined;
  const isBareName = path.basename(program) === program;
  return isBareName ? program : path.resolve(folder?.uri.fsPath ?? neutralFolder, program);
}

function reason(error: NodeJS.ErrnoException): string {
  switch (error.code) {
    case "ENOENT":
      return "it was not found";
    case "EACCES":
      return "it is not executable";
    case "ABORT_ERR":
      return "it does not answer";
    default:
      return error.message.trim();
  }
}

async function reportCannotStart(program: string, why: string): Promise<void> {
  const message = `Cannot start "${program}": ${why}. Install galc, or set galc.path to where it is.`;
  if (await vscode.window.showErrorMessage(message, "Open Settings")) {
    await vscode.commands.executeCommand("workbench.action.openSettings", "galc.path");
  }
}
