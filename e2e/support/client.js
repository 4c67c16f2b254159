import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const root = new URL("../../", import.meta.url);

/** The versions that the checkout pins. @type {Record<string, string>} */
const pinned = Object.assign({}, ...["examples/team-notes/", "clients/js/", ""].map((folder) => {
  const { dependencies, devDependencies } = JSON.parse(readFileSync(new URL(`${folder}package.json`, root), "utf8"));
  return { ...dependencies, ...devDependencies };
}));

/**
 * Installs what `make client` packed, as an app does, in a new folder outside the checkout.
 * @param {string[]} [others] more packages; one with no version gets the checkout's
 */
export function installClient(others = []) {
  const folder = mkdtempSync(join(tmpdir(), "portero-client-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  writeFileSync(join(folder, "load.js"), "export default (name) => import(name);");
  const packages = [fileURLToPath(new URL("dist/portero-client.tgz", root)), ...others.map((name) => (pinned[name] ? `${name}@${pinned[name]}` : name))];
  execFileSync("npm", ["install", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund", ...packages], { cwd: folder, stdio: "pipe" });

  return {
    folder,
    /** Imports a module as a file in that folder would. @param {string} name */
    load: async (name) => (await import(pathToFileURL(join(folder, "load.js")).href)).default(name),
  };
}
