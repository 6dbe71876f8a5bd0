import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { test } from "node:test";
import { type Language, languages, read, root } from "./files";
import { scopes } from "./scopes";
import { tokenize } from "./tokens";

/** The tokens that galc's lexer lists by their spelling. */
function spellings(language: Language): string[] {
  const list = /spelled \{\n(.*?)\n {4}\}/s.exec(read(`../../frontends/src/${language}/lexer.rs`))?.[1];
  const found = list?.match(/"[^"]+"/g)?.map((quoted) => quoted.slice(1, -1)) ?? [];
  assert.ok(found.includes("property") && found.includes("<="), "the lexer's list has another form");
  return found;
}

async function assertMarked(language: Language, marked: string, scope: string): Promise<void> {
  const plain = (text: string) => text.replace(/[«»\n]/g, "");
  const byStart = new Map<number, unknown>();
  let start = 0;
  for (const token of await tokenize(language, marked.replace(/[«»]/g, ""))) {
    byStart.set(start, token);
    start += token.text.length;
  }
  const marks = [...marked.matchAll(/«(.*?)»/g)];
  assert.notEqual(marks.length, 0);
  for (const { index, 1: text } of marks) {
    const token = byStart.get(plain(marked.slice(0, index)).length);
    assert.deepEqual({ marked, token }, { marked, token: { text, scope } });
  }
}

for (const language of languages) {
  for (const [scope, texts] of Object.entries(scopes[language])) {
    test(`${language}: ${scope}`, async () => {
      for (const text of texts) await assertMarked(language, text, scope);
    });
  }

  test(`${language}: every keyword and operator of the lexer is one highlighted token`, async () => {
    const punctuation = /^[()[\]{},;:.]$/;
    for (const spelling of spellings(language).filter((spelling) => !punctuation.test(spelling))) {
      const [token] = await tokenize(language, spelling);
      const isWord = /^\p{L}/u.test(spelling);
      const expected = isWord ? /^(keyword|storage|\w+\.language)/ : /^(keyword|invalid)/;
      assert.equal(token?.text, spelling);
      assert.match(token.scope, expected, `${spelling} has the scope "${token.scope}"`);
    }
  });

  test(`${language}: a name that holds a keyword is a name`, async () => {
    for (const keyword of spellings(language).filter((spelling) => /^\w+$/.test(spelling))) {
      await assertMarked(language, `«${keyword}_1», «x${keyword}»`, "variable.other");
    }
  });

  test(`${language}: the examples have nothing unknown or illegal`, async () => {
    const files = readdirSync(`${root}/../../examples`).filter((file) => file.endsWith(`.${language}`));
    assert.notEqual(files.length, 0);
    for (const file of files) {
      const tokens = await tokenize(language, read(`../../examples/${file}`));
      const odd = tokens.filter(({ text, scope }) =>
        scope ? scope.startsWith("invalid") : /[^\s()[\]{},;:.]/.test(text),
      );
      assert.deepEqual(odd, [], file);
    }
  });
}
