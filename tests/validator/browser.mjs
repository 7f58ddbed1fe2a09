// The system's Chromium, for the tests that need a browser.
import { existsSync } from "node:fs";
import path from "node:path";
import { chromium } from "playwright-core";

const FLAGS = [
    "--disable-quic",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", // Chromium's own services reach nothing
    // These draw WebGL on the CPU, so that pictures do not depend on the machine's graphics.
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
];

function findChromium() {
    const onPath = (process.env.PATH ?? "")
        .split(path.delimiter)
        .map((folder) => path.join(folder, "chromium"));
    const found = process.env.KILN_CHROMIUM ?? onPath.find(existsSync);
    if (!found) throw new Error("chromium is not on PATH; install it, or set KILN_CHROMIUM to its path");
    return found;
}

export const launchChromium = () => chromium.launch({ executablePath: findChromium(), args: FLAGS });

/**
 * Runs `use` with a new page, then closes the browser. Fails if the page threw, or tried to leave loopback.
 * @template T
 * @param {(page: import("playwright-core").Page) => Promise<T>} use
 * @param {import("playwright-core").BrowserContextOptions} [options]
 */
export async function withPage(use, options = {}) {
    const browser = await launchChromium();
    try {
        const page = await browser.newPage(options);
        const faults = [];
        page.setDefaultTimeout(120_000); // only a guard against hangs
        page.on("pageerror", (error) => faults.push(error.stack));
        await page.route(
            (url) => url.protocol.startsWith("http") && url.hostname !== "127.0.0.1",
            (route) => {
                faults.push(`an outside request, for ${route.request().url()}`);
                return route.abort();
            },
        );
        const result = await use(page).catch((error) => void faults.push(error.stack));
        if (faults.length) throw new Error(faults.join("\n"));
        return result;
    } finally {
        await browser.close();
    }
}
