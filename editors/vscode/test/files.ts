import { readFileSync } from "node:fs";
import * as path from "node:path";

export type Language = "gal" | "ntif";
export const languages: Language[] = ["gal", "ntif"];

/** The folder of the extension. The tests run from dist/test. */
export const root = path.resolve(__dirname, "../..");

export function read(file: string): string {
  return readFileSync(path.join(root, file), "utf8");
}

/** The program that a variable names: a name on the PATH, or a path. */
export function tool(variable: string): string {
  const program = process.env[variable] ?? "";
  return program.includes(path.sep) ? path.resolve(program) : program;
}

/** Why a test that needs these variables must skip, if it must. */
export function missing(...variables: string[]): string | false {
  const unset = variables.filter((variable) => !process.env[variable]);
  return unset.length > 0 && `set ${unset.join(", ")} to run it`;
}
