// Reads the blocks, links and headings of a Markdown file. Paths are relative to the checkout.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import GithubSlugger from "github-slugger";
import { marked } from "marked";

export const repo = fileURLToPath(new URL("../../..", import.meta.url));

/**
 * @typedef {object} Block
 * @property {string} page
 * @property {number} line
 * @property {string} language
 * @property {string} text
 * @property {Record<string, string[] | undefined>} notes the comments before it, by name
 * @property {boolean} [hidden]
 */

const noteNames = ["prints", "fails", "serves", "file", "apply", "before", "after", "as", "variables", "validate", "tested", "skip"];

/** @param {string} file */
export const read = (file) => readFileSync(join(repo, file), "utf8");

export function markdownFiles() {
  const listed = execFileSync("git", ["ls-files", "--cached", "--others", "--exclude-standard", "*.md"], { cwd: repo, encoding: "utf8" });
  return listed.split("\n").filter((file) => file && existsSync(join(repo, file)));
}

/** @param {string} file */
function tokens(file) {
  /** @type {import("marked").Token[]} */
  const all = [];
  marked.walkTokens(marked.lexer(read(file)), (token) => void all.push(token));
  return all;
}

/** @param {string} page */
export function readBlocks(page) {
  const source = read(page);
  let offset = 0;
  /** @param {string} raw */
  function lineOf(raw) {
    const first = raw.trim().split("\n")[0];
    offset = source.indexOf(first, offset) + first.length;
    return source.slice(0, offset).split("\n").length;
  }

  /** @type {Block[]} */
  const blocks = [];
  /** @type {Block["notes"]} */
  let notes = {};
  /** @type {string[]} */
  const prelude = [];
  for (const token of tokens(page)) {
    if (token.type === "code") {
      if (token.lang === "js" && prelude.length > 0) notes.before = [...prelude, ...(notes.before ?? [])];
      blocks.push({ page, line: lineOf(token.raw), language: token.lang ?? "", text: token.text, notes });
      notes = {};
    } else if (token.type === "html") {
      for (const [comment, name, text] of token.raw.matchAll(/<!--\s*(\w+):?\s*(.*?)\s*-->/gs)) {
        const line = lineOf(comment);
        if (name === "run") blocks.push({ page, line, language: "sh", text, notes: {}, hidden: true });
        else if (name === "start") blocks.push({ page, line, language: "sh", text: text.replace(/^\d+/, ""), notes: { serves: text.split(/\s/, 1) }, hidden: true });
        else if (name === "prelude") prelude.push(text);
        else if (!noteNames.includes(name)) throw new Error(`${page}:${line}: "${name}" is not one of run, start, prelude, ${noteNames.join(", ")}`);
        else if (!text && name !== "apply") throw new Error(`${page}:${line}: "${name}" needs a text`);
        else (notes[name] ??= []).push(text);
      }
    }
  }
  if (Object.keys(notes).length > 0) throw new Error(`${page}: no block follows its last comment`);
  return blocks;
}

/**
 * The block that another test runs.
 * @param {string} page
 * @param {string} test as the block's `tested` comment names it
 */
export function testedBlock(page, test) {
  const block = readBlocks(page).find(({ notes }) => notes.tested?.includes(test));
  if (!block) throw new Error(`No block of ${page} is marked as tested by ${test}`);
  return block.text;
}

/** @param {string} file */
function anchors(file) {
  const slugger = new GithubSlugger();
  const parser = new marked.Parser();
  return tokens(file).flatMap((token) => {
    if (token.type === "heading") return [slugger.slug(parser.parseInline(token.tokens ?? [], parser.textRenderer))];
    return token.type === "html" ? (token.raw.match(/<a id="([^"]+)"/)?.slice(1) ?? []) : [];
  });
}

/** @param {string} file */
export function brokenLinks(file) {
  /** @type {string[]} */
  const links = tokens(file).flatMap((token) => (token.type === "link" || token.type === "image" ? [token.href] : []));
  const broken = links.filter((link) => {
    if (URL.canParse(link)) return false;
    const [path, anchor] = link.split("#");
    const target = path ? join(dirname(file), path) : file;
    return !existsSync(join(repo, target)) || (anchor && target.endsWith(".md") && !anchors(target).includes(anchor));
  });
  return broken.map((link) => `${file}: ${link}`);
}
