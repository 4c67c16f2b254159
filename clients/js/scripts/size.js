// Bundles the built package, and fails if a bundle is too large.
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

const all = (/** @type {string[]} */ ...entries) => entries.map((entry) => `export * from "./${entry}.js";`).join("");
/** @type {[name: string, contents: string, limit: number][]} */
const bundles = [
  ["portero-client with /apollo and /react", `${all("index", "apollo")}export { PorteroProvider, usePortero, useSession } from "./react.js";`, 6500],
  ["the same with organisations", all("index", "apollo", "react", "organizations"), 8000],
  ["portero-client/server", all("server/index"), 9000],
];

for (const [name, contents, limit] of bundles) {
  const stdin = { contents, resolveDir: fileURLToPath(new URL("../dist", import.meta.url)) };
  const { outputFiles } = buildSync({ stdin, bundle: true, minify: true, format: "esm", packages: "external", write: false });
  const size = gzipSync(outputFiles[0].contents, { level: 9 }).length;
  console.log(`${name}: ${size} bytes minified and gzipped, without other packages. The limit is ${limit}.`);
  if (size >= limit) process.exitCode = 1;
}
