// Cases that use the page in Chromium. Each gets a new tab with empty storage, in a browser that all share.
import assert from "node:assert/strict";
import path from "node:path";
import { it } from "node:test";
import { launchChromium } from "../../validator/browser.mjs";
import { bakedYard, sharedDaemon } from "./daemon.mjs";
import { PATIENCE, atEnd, once } from "./resources.mjs";

export * from "./daemon.mjs";
export * from "./resources.mjs";

export const DESKTOP = { viewport: { width: 1280, height: 800 } };
export const PHONE = { viewport: { width: 390, height: 844 }, hasTouch: true, isMobile: true };
const SMALL = { viewport: { width: 900, height: 640 } }; // fewer pixels to draw on the CPU

/** What Chromium logs for a request that is refused or fails, for a case's `allowed`. */
export const FAILED_REQUEST = /^Failed to load resource/;

const sharedBrowser = once(async () => {
    const browser = await launchChromium();
    atEnd(() => browser.close());
    return browser;
});

/** Runs in the page. */
function removeWebGl() {
    for (const { prototype } of [HTMLCanvasElement, OffscreenCanvas]) {
        const { getContext } = prototype;
        prototype.getContext = function (kind, ...rest) {
            return kind.includes("webgl") ? null : getContext.call(this, kind, ...rest);
        };
    }
}

/** Gives a list that gathers exceptions, console errors, breaches of the content policy, and outside requests. */
export async function watchForFaults(context, allowed) {
    const faults = [];
    context.on("weberror", (fault) => faults.push(fault.error().stack));
    context.on("console", (message) => {
        const text = message.text();
        const isError = message.type() === "error" || /GL_INVALID|INVALID_(ENUM|VALUE|OPERATION)/.test(text);
        const isBreach = /Content.Security.Policy|Trusted ?(Type|HTML|Script)/i.test(text);
        if (isBreach || (isError && !allowed.some((pattern) => pattern.test(text))))
            faults.push(`${text} (${message.location().url})`);
    });
    await context.route(
        (url) => url.protocol.startsWith("http") && url.hostname !== "127.0.0.1",
        (route) => {
            faults.push(`an outside request, for ${route.request().url()}`);
            return route.abort();
        },
    );
    return faults;
}

/**
 * Declares a case: pageTest(title, [options], async (page) => ...). The options are `webgl`, which is off unless true;
 * `allowed`, patterns of the console errors that the case causes on purpose; and those of Playwright's newContext.
 */
export function pageTest(title, ...rest) {
    const use = rest.pop();
    const { webgl = false, allowed = [], ...options } = rest[0] ?? {};
    it(title, async () => {
        const context = await (await sharedBrowser()).newContext({ ...SMALL, ...options });
        context.setDefaultTimeout(PATIENCE);
        if (!webgl) await context.addInitScript(removeWebGl);
        const faults = await watchForFaults(context, allowed);
        const page = await context.newPage();
        try {
            await use(page);
            assert.deepEqual(faults, []);
        } catch (error) {
            if (faults.length) console.error(faults.join("\n"));
            await screenshot(page, `failed-${title.replace(/\W+/g, "-")}`);
            throw error;
        } finally {
            await context.close();
        }
    });
}

/** Keeps a picture of the window, if KILN_SCREENSHOTS names a folder. */
export async function screenshot(page, name) {
    const folder = process.env.KILN_SCREENSHOTS;
    if (folder) await page.screenshot({ path: path.join(folder, `${name}.png`) });
}

/** Opens the form for a new bake, and gives the daemon. */
export async function openForm(page, daemon) {
    daemon ??= await sharedDaemon();
    await page.goto(daemon.url);
    return daemon;
}

/** Opens a job, by default the baked yard, and gives it. */
export async function openJob(page, job, daemon) {
    job ??= await bakedYard();
    await page.goto(`${(daemon ?? (await sharedDaemon())).url}/#${job.id}`);
    return job;
}

export const press = (page, name, role = "button") => page.getByRole(role, { name, exact: true }).click();

/** The visible control with that label. */
export const control = (page, name) => page.getByLabel(name, { exact: true }).locator("visible=true");

/** The text of the first visible match, once there is one. */
export const textOf = (page, selector) => page.locator(`${selector}:visible`).first().textContent();

/** Waits until the visible stage has drawn what was asked of it. */
export const settled = (page) => page.locator('.stage[aria-busy="false"]:visible').first().waitFor();
