import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: [".venv*/", "fabsched/service/page/vendor/"] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.browser },
    rules: {
      eqeqeq: "error",
      "no-var": "error",
      "prefer-const": "error",
      // The type checker does this, and knows what the report's scripts share.
      "no-undef": "off",
      "no-restricted-properties": ["error", { property: "innerHTML", message: "A name from a file must stay text." }],
    },
  },
  {
    files: ["fabsched/output/report/*.js"],
    languageOptions: { sourceType: "script" },
    rules: { "no-unused-vars": ["error", { vars: "local" }] },
  },
];
