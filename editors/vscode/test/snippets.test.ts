import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { test } from "node:test";
import { type Language, languages, missing, read, tool } from "./files";

interface Snippet {
  prefix: string;
  body: string | string[];
}

/** Models with a hole `@`, and the first words of the prefixes that fit there. */
const contexts: Record<Language, Record<string, string[]>> = {
  gal: {
    "@\ngal Other { }": ["gal", "composite", "import", "main", "typedef", "property"],
    "gal G {\n@\n}": ["int", "array", "alias", "predicate", "transition"],
    "composite C {\n@\n}": ["synchronization"],
    "gal G { transition t [true] {\n@\n} }": ["if", "for", "fixpoint"],
  },
  ntif: {
    "@\nautomaton Other is from S stop end": ["automaton", "network", "import", "type", "const", "function", "property"],
    "automaton A is\n@\nfrom S stop end automaton": ["var", "from", "action"],
    "network N is\n@\nend network": ["instance"],
    "automaton A is from S\n@;\nto S end automaton": ["select", "case", "if", "while", "for", "any", "fixpoint"],
  },
};

/** What a snippet leaves if the user only presses Tab. */
function withDefaults(body: string): string {
  const values = new Map<string, string>();
  const fill = (text: string): string =>
    text.replace(
      /\\\$|\$(\d+)|\$\{(\d+)(?::([^}]*)|\|([^,|]*)[^}]*)\}/g,
      (_, mirror?: string, stop?: string, placeholder?: string, choice?: string) => {
        if (mirror) return values.get(mirror) ?? "";
        if (!stop) return "$";
        const value = choice ?? fill(placeholder ?? "");
        values.set(stop, value);
        return value;
      },
    );
  return fill(body);
}

/** `galc fmt` parses, and does not mind undeclared names. */
function parse(language: Language, input: string) {
  const result = spawnSync(tool("GALC"), ["fmt", `--from=${language}`, "-"], { input, encoding: "utf8" });
  assert.ifError(result.error);
  return result;
}

test("defaults are filled in", () => {
  assert.equal(withDefaults("${1:a} \\$${2|b,c|} ${3:$1} $2$0"), "a $b a b");
});

for (const language of languages) {
  test(`${language}: galc parses every snippet`, { skip: missing("GALC") }, async (t) => {
    const snippets = JSON.parse(read(`snippets/${language}.json`)) as Record<string, Snippet>;
    for (const { prefix, body } of Object.values(snippets)) {
      await t.test(prefix, () => {
        const word = prefix.replace(/-.*/, "");
        const context = Object.entries(contexts[language]).find(([, words]) => words.includes(word))?.[0];
        assert.ok(context, "no context is listed for it");
        const text = withDefaults([body].flat().join("\n"));
        const { status, stderr } = parse(language, context.replace("@", () => text));
        assert.equal(status, 0, stderr);
      });
    }
  });

  test(`${language}: galc refuses a broken snippet in each context`, { skip: missing("GALC") }, () => {
    for (const context of Object.keys(contexts[language])) {
      assert.match(parse(language, context.replace("@", "if (")).stderr, /error\[syntax\]/);
    }
  });
}
