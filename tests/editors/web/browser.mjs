// Usage: node browser.mjs FOLDER MODULE IMPORTS
// Opens a page in Chromium with the import map IMPORTS, and calls the functions of MODULE, a file beside this one.
// Each line of input is [name, ...arguments] in JSON, and is answered by a line of {result} or {error}.
// The page finds the files of FOLDER under /bakes/.
import { existsSync } from "node:fs";
import path from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { withPage } from "../../validator/browser.mjs";

const [bakes, module, imports] = process.argv.slice(2);
const ORIGIN = "http://127.0.0.1"; // never reached: the route below answers everything
const near = (/** @type {string} */ name) => fileURLToPath(new URL(name, import.meta.url));
const FOLDERS = {
    bakes,
    clients: near("../../../clients"),
    node_modules: near("../../validator/node_modules"),
    tests: near("."),
};

function serve(route) {
    const [, top, ...rest] = decodeURIComponent(new URL(route.request().url()).pathname).split("/");
    if (!top) return route.fulfill({ contentType: "text/html", body: `<script type="importmap">${imports}</script>` });
    const file = path.join(FOLDERS[top] ?? bakes, ...rest);
    return route.fulfill(top in FOLDERS && existsSync(file) ? { path: file } : { status: 404 });
}

await withPage(async (page) => {
    const logged = []; // engines report a shader that does not compile on the console alone
    page.on("console", (message) =>
        (message.type() === "error" || /GL_INVALID|INVALID_(ENUM|VALUE|OPERATION)/.test(message.text())) &&
        logged.push(message.text()));
    await page.route(`${ORIGIN}/**`, serve);
    await page.goto(ORIGIN);
    for await (const line of createInterface({ input: process.stdin })) {
        const reply = await page
            .evaluate(async ([url, name, ...rest]) => (await import(url))[name](...rest),
                [`/tests/${module}`, ...JSON.parse(line)])
            .then((result) => (logged.length ? { error: logged.join("\n") } : { result: result ?? null }),
                (error) => ({ error: error.message }));
        logged.length = 0;
        console.log(JSON.stringify(reply));
    }
});
