// Bundles the built package, and fails if a bundle is too large.
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

/** @type {[name: string, entries: string[], limit: number][]} */
const bundles = [["portero-client with /apollo and /react", ["index", "apollo", "react"], 6500], ["portero-client/server", ["server/index"], 7500]];

for (const [name, entries, limit] of bundles) {
  const contents = entries.map((entry) => `export * from "./${entry}.js";`).join("");
  const stdin = { contents, resolveDir: fileURLToPath(new URL("../dist", import.meta.url)) };
  const { outputFiles } = buildSync({ stdin, bundle: true, minify: true, format: "esm", packages: "external", write: false });
  const size = gzipSync(outputFiles[0].contents, { level: 9 }).length;
  console.log(`${name}: ${size} bytes minified and gzipped, without other packages. The limit is ${limit}.`);
  if (size >= limit) process.exitCode = 1;
}
