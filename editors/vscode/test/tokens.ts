// Splits a text as VS Code does to colour it.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import * as oniguruma from "vscode-oniguruma";
import * as textmate from "vscode-textmate";
import { type Language, read } from "./files";

export interface Token {
  text: string;
  /** The innermost scope without the language at its end, or "" if there is none. */
  scope: string;
}

const wasm = readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm"));
const registry = new textmate.Registry({
  onigLib: oniguruma.loadWASM(wasm).then(() => oniguruma),
  loadGrammar: (scope) => {
    const file = `syntaxes/${scope.replace("source.", "")}.tmLanguage.json`;
    return Promise.resolve(textmate.parseRawGrammar(read(file), file));
  },
});

export async function tokenize(language: Language, text: string): Promise<Token[]> {
  const grammar = await registry.loadGrammar(`source.${language}`);
  assert.ok(grammar);
  let stack = textmate.INITIAL;
  return text.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, stack);
    stack = ruleStack;
    return tokens.map(({ startIndex, endIndex, scopes }) => ({
      text: line.slice(startIndex, endIndex),
      scope: scopes.slice(1).at(-1)?.replace(/\.\w+$/, "") ?? "",
    }));
  });
}
