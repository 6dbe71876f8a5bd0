// The file that a command works on.

import * as path from "node:path";
import * as vscode from "vscode";

export interface Model {
  uri: vscode.Uri;
  /** What names it to galc. The path is absolute, so it cannot pass for an option. */
  args: string[];
}

/** Saves the file that a menu gave, or else the active one, since galc reads it from the disk. */
export async function savedModel(given?: vscode.Uri): Promise<Model | undefined> {
  const uri = given ?? vscode.window.activeTextEditor?.document.uri;
  if (uri?.scheme !== "file") {
    void vscode.window.showErrorMessage("galc needs a model that is saved in a file.");
    return undefined;
  }
  // VS Code gives an extension no document for a very large file, which galc can still read.
  const document = vscode.workspace.textDocuments.find((open) => open.uri.toString() === uri.toString());
  if (document?.isDirty && !(await document.save())) return undefined;

  // galc goes by the extension, but the user may have chosen the language of a file by hand.
  const language = document?.languageId;
  const isChosen = (language === "gal" || language === "ntif") && path.extname(uri.fsPath) !== `.${language}`;
  return { uri, args: isChosen ? [`--from=${language}`, uri.fsPath] : [uri.fsPath] };
}
