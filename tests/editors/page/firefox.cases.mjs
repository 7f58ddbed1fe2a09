// The main path, in Firefox.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import path from "node:path";
import { firefoxTest } from "./firefox.mjs";
import { QUICK, scratchFolder, screenshot, sharedDaemon, until, yard } from "./harness.mjs";

const press = (page, text) => page.locator(`button::-p-text(${text})`).click();
const settled = (page) => page.waitForSelector('.panel:not([hidden]) .stage[aria-busy="false"]');

/** The share of the visible stage that is red, as only the yard's wall is. */
async function redShare(page) {
    const png = await (await settled(page)).screenshot({ encoding: "base64" });
    return page.evaluate(async (base64) => {
        const picture = await createImageBitmap(new Blob([Uint8Array.from(atob(base64), (c) => c.charCodeAt(0))]));
        const context = new OffscreenCanvas(64, 64).getContext("2d");
        context.drawImage(picture, 0, 0, 64, 64);
        const { data } = context.getImageData(0, 0, 64, 64);
        return data.filter((red, at) => at % 4 === 0 && red > 1.3 * data[at + 1] + 10).length / 64 ** 2;
    }, png);
}

firefoxTest("Firefox bakes a scene, and shows it and its lightmap", async (page) => {
    const daemon = await sharedDaemon();
    const scene = path.join(scratchFolder(), "In Firefox.glb");
    writeFileSync(scene, yard());
    await page.goto(daemon.url);
    await (await page.$("#files")).uploadFile(scene);
    await page.locator("summary::-p-text(More settings)").click();
    await page.$eval(
        "#submit textarea",
        (box, text) => {
            box.value = text;
            for (const type of ["input", "change"]) box.dispatchEvent(new Event(type, { bubbles: true }));
        },
        JSON.stringify({ ...QUICK, environment: { color: [0.5, 0.5, 0.5] } }),
    );
    await page.locator("#bake").click();
    await page.waitForSelector("#job .state.done");
    assert.equal(await page.title(), "In Firefox · Kiln");
    await until(async () => (await redShare(page)) > 0.02);
    await page.waitForSelector('.stage[data-drawn-by="live"]');
    await screenshot(page, "firefox-preview");

    await press(page, "Lightmaps");
    await (await settled(page)).hover();
    assert.match(await page.$eval(".texel", (readout) => readout.textContent), /^Texel \d+, \d+: [\d.]+, /);
    await screenshot(page, "firefox-lightmaps");

    await press(page, "Settings");
    await page.locator('#job [aria-label="Bounces"]').fill("1");
    await screenshot(page, "firefox-settings");
    await press(page, "Bake again");
    await until(async () => (await page.title()) === "In Firefox (2) · Kiln");
    const rebake = await daemon.wait(await page.evaluate(() => location.hash.slice(1)));
    assert.equal((await daemon.manifest(rebake.id)).settings.bounces, 1);
});
