// Checks one block of the manual. The comment at the top of e2e/manual.test.js has the rules.
import { execFileSync } from "node:child_process";
import { generateKeyPairSync } from "node:crypto";
import { appendFileSync, existsSync, mkdirSync, mkdtempSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { buildSchema, parse, validate } from "graphql";
import { read, repo } from "./markdown.js";

/** @typedef {import("./markdown.js").Block} Block */
/** @typedef {import("./workspace.js").Workspace} Workspace */
/** @typedef {import("./workspace.js").Result} Result */
/** @typedef {(text: string, block: Block, workspace: Workspace) => Promise<Result>} Runner */

const schema = buildSchema(read("schema.graphqls"));
const configSource = readdirSync(join(repo, "internal/config"))
  .filter((name) => /(?<!_test)\.go$/.test(name))
  .map((name) => read(`internal/config/${name}`))
  .join("");
// Stands in for each ${NAME} of a yaml block. It is a key, because Apple's provider needs one and any other takes any text.
const anySecret = generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ type: "pkcs8", format: "der" }).toString("base64");

/** @param {string} text */
function refuseOutsideServers(text) {
  const contacted = text.replace(/\b(APP_LOGO_URL|FRONTEND_URL|PUBLIC_URL|CORS_ORIGINS|INVITATION_URL|PASSWORD_RESET_URL)=\S+/g, "");
  const urls = contacted.match(/\b[a-z+]+:\/\/[^\s"'`]+/g) ?? [];
  const outside = urls.find((url) => !/:\/\/([^/@]*@)?(127\.0\.0\.1|localhost)([:/]|$)/.test(url)) ?? text.match(/\b(CAPTCHA|PASSWORD_BLOCK_BREACHED)=/)?.[0];
  if (outside) throw new Error(`${outside} would reach outside this machine, so this block cannot be run or applied`);
}

/**
 * @param {string} output
 * @param {string} expected
 */
function expectIn(output, expected) {
  let rest = output.replace(/\s/g, "");
  for (const part of expected.replace(/\s/g, "").split("…")) {
    if (!rest.includes(part)) throw new Error(`expected\n${expected}\nin the output\n${output}`);
    rest = rest.slice(rest.indexOf(part) + part.length);
  }
}

/** @param {string} text */
function validateOperation(text) {
  const errors = validate(schema, parse(text));
  if (errors.length > 0) throw new Error(errors.join("\n"));
}

/** @type {Runner} */
async function runShell(text, { notes }, workspace) {
  refuseOutsideServers(text);
  const [port] = notes.serves ?? [];
  await workspace.provideFor(text, port);
  const script = workspace.withFreePorts(text);
  const { ok, output } = await (port ? workspace.serve(port, script) : workspace.run(script));
  return { ok: ok && !/"errors":\s*\[/.test(output), output };
}

/** @type {Runner} */
async function runModule(text, block, workspace) {
  refuseOutsideServers(text);
  // Not in the page's own folder, where these packages would hide one that the page forgot to install.
  const folder = join(workspace.root, "tooling/snippets");
  if (!existsSync(folder)) {
    mkdirSync(folder, { recursive: true });
    symlinkSync(join(repo, "node_modules"), join(folder, "../node_modules"));
  }
  const client = join(folder, "node_modules/portero-client");
  if (text.includes("portero-client") && !existsSync(client)) {
    mkdirSync(client, { recursive: true });
    execFileSync("tar", ["-xzf", join(repo, "dist/portero-client.tgz"), "-C", client, "--strip-components=1"]);
  }
  const [port] = block.notes.serves ?? [];
  await workspace.provideFor(text, port);
  const file = join(folder, `line-${block.line}.mjs`);
  writeFileSync(file, `import assert from "node:assert/strict"; ${workspace.withFreePorts(text)}`);
  return port ? workspace.serve(port, `node '${file}'`) : workspace.run(`node '${file}'`);
}

/** @type {Runner} */
async function runOperation(text, { notes }, workspace) {
  validateOperation(text);
  await workspace.provideFor(":8080");
  const token = { admin: "$ADMIN_TOKEN", ana: "$ACCESS_TOKEN", nobody: "" }[notes.as?.[0] ?? "admin"];
  if (token === undefined) throw new Error('"as" takes admin, ana or nobody');
  /** @param {string} template */
  const expand = async (template) => (await workspace.must(`cat <<END\n${template}\nEND`)).trim();
  const result = await workspace.api.request(text, JSON.parse(await expand(notes.variables?.[0] ?? "{}")), await expand(token));
  return { ok: !result.errors, output: JSON.stringify(result) };
}

/** @type {Runner} */
async function loadSettings(text, { page, language, notes }, workspace) {
  const name = language === "yaml" ? "portero.yaml" : ".env";
  for (const [, setting] of language === "dotenv" ? text.matchAll(/^(\w+)=/gm) : []) {
    const known = new RegExp(`"(RATE_LIMIT_)?${setting.replace(/^RATE_LIMIT_|_\d+$/, "")}"`).test(configSource) || read(page).includes(`\${${setting}}`);
    if (!known) throw new Error(`Portero has no setting ${setting}`);
  }
  if (notes.apply) {
    refuseOutsideServers(text);
    await workspace.stopServer("8080");
    await workspace.provideFor(text, "8080");
    await workspace.init();
    // The portero.yaml of `portero init` has only empty sections, which the block may repeat.
    if (language === "yaml") await workspace.must("if grep -q '^# yaml-language-server' portero.yaml; then rm portero.yaml; fi");
  }
  const folder = notes.apply ? await workspace.path(".") : mkdtempSync(join(workspace.root, "settings-"));
  appendFileSync(join(folder, name), `\n${workspace.withFreePorts(text)}\n`);
  const secrets = notes.apply ? [] : [...text.matchAll(/\$\{(\w+)\}/g)].map(([, variable]) => `${variable}=\${${variable}:-${anySecret}}`);
  // This command loads every setting and then refuses the language, before it opens a store or a connection.
  const { output } = await workspace.run(`(cd '${folder}'; ${secrets.join(" ")} portero mail test --to you@example.com --language none)`);
  return { ok: output.includes('--language is "none"'), output };
}

/** @type {Record<string, Runner | undefined>} */
const runners = { sh: runShell, js: runModule, graphql: runOperation, dotenv: loadSettings, yaml: loadSettings };

/** @type {Record<string, ((text: string) => unknown) | undefined>} */
const validators = {
  graphql: validateOperation,
  sh: (input) => execFileSync("bash", ["-n"], { input, stdio: "pipe" }),
  js: (input) => execFileSync(process.execPath, ["--input-type=module", "--check"], { input, stdio: "pipe" }),
};

/**
 * Throws unless the block does what its page says.
 * @param {Block} block
 * @param {Workspace} workspace
 * @returns {Promise<string>} how it was checked
 */
export async function checkBlock(block, workspace) {
  const { page, language, notes } = block;
  const text = [...(notes.before ?? []), block.text, ...(notes.after ?? [])].join("\n");

  if (notes.skip) return "skipped";
  if (notes.tested) {
    if (!read(notes.tested[0]).includes(page.replace("docs/", ""))) throw new Error(`${notes.tested[0]} does not name this page`);
    return "run by another test";
  }
  if (notes.file) {
    const path = await workspace.path(notes.file[0]);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, `${workspace.withFreePorts(text)}\n`);
    return "saved for a later block";
  }
  if (notes.validate) {
    const validator = validators[language];
    if (!validator) throw new Error(`a block of "${language}" cannot be validated`);
    validator(text);
    return "validated";
  }
  if (language === "json" || language === "text") {
    expectIn(workspace.printed, workspace.withFreePorts(text));
    return "compared with the output";
  }

  const runner = runners[language];
  if (!runner) throw new Error(`nothing checks a block of "${language}": see the top of e2e/manual.test.js`);
  const { ok, output } = await runner(text, block, workspace);
  if (ok === Boolean(notes.fails)) throw new Error(`${ok ? "should have failed" : "failed"}:\n${text}\n\n${output}`);
  for (const expected of [...(notes.prints ?? []), ...(notes.fails ?? [])]) expectIn(output, workspace.withFreePorts(expected));
  if (!block.hidden) workspace.printed = output;
  return runner === loadSettings ? "loaded" : "run";
}
