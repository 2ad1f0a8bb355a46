import js from "@eslint/js";
import { defineConfig, globalIgnores } from "eslint/config";
import globals from "globals";

const LIB = "workflow/lib/histocover";

// A module that is embedded in a page has no folder, so it can import only by the import map's names.
const importsOnly = (...folders) => ({
  "no-restricted-imports": ["error", {
    patterns: [{ regex: `^(?!(${folders.join("|")})/\\w+\\.js$)`, message: `Import from ${folders.map((folder) => `${folder}/NAME.js`).join(" or ")}.` }],
  }],
});

export default defineConfig(
  globalIgnores(["*", "!workflow"]),
  {
    files: [`${LIB}/**/*.js`],
    extends: [js.configs.recommended],
    languageOptions: { ecmaVersion: 2023, globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "id-denylist": ["error", "each", "found", "own"],
      "no-eval": "error",
      "no-restricted-properties": ["error", ...["innerHTML", "outerHTML", "insertAdjacentHTML"].map((property) =>
        ({ property, message: "Make elements with common/dom.js, which keeps users' names as text." }))],
      "no-var": "error",
      "prefer-const": ["error", { destructuring: "all" }],
    },
  },
  { files: [`${LIB}/report/common/*.js`], rules: importsOnly("common") },
  { files: [`${LIB}/report/scripts/*.js`], rules: importsOnly("common", "report") },
  { files: [`${LIB}/workbench/page/*.js`], rules: importsOnly("common", "workbench") },
);
