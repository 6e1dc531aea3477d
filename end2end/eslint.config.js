// Run from the repository's root, because ESLint looks at nothing above the folder that it starts in.

import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

export default defineConfig(
  { ignores: ["end2end/test-results", "end2end/playwright-report", "end2end/peers/.venv"] },
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ["public/**"], languageOptions: { globals: globals.browser } },
  {
    files: ["end2end/**/*.ts"],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    // An assertion that is not awaited asserts nothing.
    rules: { "@typescript-eslint/no-floating-promises": "error" },
  },
);
