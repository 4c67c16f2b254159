import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

export default defineConfig(
  globalIgnores(["bin/", "playground-assets/", "**/dist/", "**/.next/", "**/next-env.d.ts", "**/portero.d.ts", "**/generated/"]),
  js.configs.recommended,
  { rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error" } },
  { files: ["**/*.{ts,tsx}"], extends: [typescript.configs.recommended] },
  { files: ["internal/web/**"], languageOptions: { globals: globals.browser } },
  { files: ["*.js", "tools/**", "clients/js/scripts/**", "examples/**/*.js", "e2e/**"], languageOptions: { globals: globals.node } },
  // Tests also hold functions that run in the page.
  { files: ["e2e/**"], languageOptions: { globals: globals.browser } },
);
