import assert from "node:assert/strict";
import { test } from "node:test";
import { type Language, languages, read } from "./files";

interface Configuration {
  indentationRules: { increaseIndentPattern: string; decreaseIndentPattern: string };
}

const indented: Record<Language, string> = {
  gal: `gal G { // opens
  // does not open {
  transition t [true] { x = 0; }
  transition u [true] {
    if (x == 0) {
      x = 1;
    } else {
      abort;
    }
  }
}`,
  ntif: `automaton A is -- opens
  -- does not open: it is
  from S
    select
      ending := axis
    []
      if a then
        while b do null end while
      elsif c then
        null
      else
        stop
      end if
    end select`,
};

for (const language of languages) {
  test(`${language}: the indentation rules follow the nesting`, () => {
    const rules = (JSON.parse(read(`languages/${language}.json`)) as Configuration).indentationRules;
    let depth = 0;
    for (const line of indented[language].split("\n")) {
      if (new RegExp(rules.decreaseIndentPattern).test(line)) depth -= 1;
      assert.equal("  ".repeat(depth) + line.trimStart(), line);
      if (new RegExp(rules.increaseIndentPattern).test(line)) depth += 1;
    }
  });
}
