// Bundles the extension into dist/, with the licences of all that is in it.

import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const { metafile } = await build({
  entryPoints: ["src/extension.ts"],
  outfile: "dist/extension.js",
  bundle: true,
  external: ["vscode"],
  platform: "node",
  // The Node of VS Code 1.82.
  target: "node18",
  minify: true,
  metafile: true,
});

for (const name of ["LICENSE-APACHE", "LICENSE-MIT"]) {
  copyFileSync(`../../${name}`, `dist/${name}`);
}

const packages = new Set(
  Object.keys(metafile.inputs).flatMap((file) => file.match(/.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []),
);
const notices = [...packages].sort().map((folder) => {
  const licence = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
  return `${folder.split("node_modules/").at(-1)}\n\n${readFileSync(`${folder}/${licence}`, "utf8")}`;
});
writeFileSync("dist/LICENSE-THIRD-PARTY", notices.join("\n\n"));
