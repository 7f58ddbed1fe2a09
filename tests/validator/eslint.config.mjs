// The rules for all of the project's JavaScript. Paths are from the project's root, where `make lint` runs.
import js from "@eslint/js";
import globals from "globals";

export default [
    js.configs.recommended,
    {
        languageOptions: { globals: globals.browser },
        rules: { eqeqeq: "error", "no-var": "error", "prefer-const": "error", "no-eval": "error" },
    },
    { files: ["tests/**"], languageOptions: { globals: globals.node } },
];
