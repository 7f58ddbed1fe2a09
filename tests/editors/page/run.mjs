// Usage: node run.mjs [NAME...]
// Runs the cases of each NAME.cases.mjs, or of all, in one process, so that they share a daemon, bakes and a browser.
import { readdirSync } from "node:fs";
import { after, describe } from "node:test";
import { closeAll } from "./resources.mjs";

const ENDING = ".cases.mjs";
const asked = process.argv.slice(2).map((name) => name + ENDING);
const all = readdirSync(new URL(".", import.meta.url)).filter((file) => file.endsWith(ENDING));

describe("the web page", async () => {
    after(closeAll);
    for (const file of asked.length ? asked : all) await import(`./${file}`);
});
