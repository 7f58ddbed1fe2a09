// Usage: node web_tour.mjs URL FOLDER PLAN
// Uses the web page as a person would, with the files in FOLDER, and prints what it saw as JSON, for test_web.py.
import { readFileSync } from "node:fs";
import path from "node:path";
import { withPage } from "./browser.mjs";

const [url, folder] = process.argv.slice(2);
const plan = JSON.parse(process.argv[4]);
const seen = { violations: [] };

const press = (page, name, role = "button") => page.getByRole(role, { name, exact: true }).click();
const control = (page, name) => page.getByLabel(name, { exact: true }).locator("visible=true");
const textOf = (page, selector) => page.locator(`${selector}:visible`).first().textContent();
const settled = (page) => page.locator('.stage[aria-busy="false"]:visible').waitFor();

async function screenshot(page, name) {
    for (const colorScheme of process.env.KILN_SCREENSHOTS ? ["dark", "light"] : []) {
        await page.emulateMedia({ colorScheme });
        await page.screenshot({
            path: path.join(process.env.KILN_SCREENSHOTS, `${name}-${colorScheme}.png`),
        });
    }
}

/** The colour in the middle of the picture, once the next frame is painted. */
function middleColor(page) {
    return page.locator("canvas:visible").evaluate(async (canvas) => {
        await new Promise(requestAnimationFrame);
        return [...canvas.getContext("2d").getImageData(canvas.width / 2, canvas.height / 2, 1, 1).data];
    });
}

async function drag(page, right) {
    const { x, y, width, height } = await page.locator(".stage:visible").boundingBox();
    await page.mouse.move(x + width / 2, y + height / 2);
    await page.mouse.down();
    await page.mouse.move(x + width / 2 + right * height, y + height / 2);
    await page.mouse.up();
}

async function signIn(page) {
    await page.goto(url);
    await page.fill("#token", "wrong");
    await press(page, "Connect");
    seen.wrongToken = await textOf(page, "#wrong-token");
    await screenshot(page, "token");
    await page.fill("#token", plan.token);
    await press(page, "Connect");
    await page.locator("#workers li").waitFor();
}

async function bake(page, name, settings) {
    await page.fill("#name", name);
    await page.fill("#settings", JSON.stringify(settings));
    await page.getByLabel("Draft").check();
    await press(page, "Bake");
}

async function dropDamagedScene(page) {
    const dataTransfer = await page.evaluateHandle(() => {
        const transfer = new DataTransfer();
        transfer.items.add(new File(["not a scene"], "damaged.glb"));
        return transfer;
    });
    await page.dispatchEvent("#drop", "drop", { dataTransfer });
    await page.getByText("More settings").click();
    await bake(page, "Damaged", { sampels: 1 });
    seen.refusal = await textOf(page, "#refusal");
    await bake(page, "Damaged", {});
    seen.failure = await textOf(page, "#job .notice.error");
}

async function cancelEndlessBake(page) {
    await press(page, "New bake", "link");
    await page.setInputFiles(
        "#files",
        plan.files.map((name) => path.join(folder, name)),
    );
    await screenshot(page, "form");
    await bake(page, "Endless", plan.endless);
    await page.locator("#job .state.running").waitFor();
    seen.worker = await textOf(page, "#workers .running");
    await screenshot(page, "running");
    await press(page, "Cancel");
    await page.locator("#jobs .state.cancelled").waitFor();
}

async function finishBake(page) {
    await press(page, "New bake", "link");
    await bake(page, plan.name, { ...plan.settings, realtime: {} });
    await page.locator("#jobs .state.done").waitFor();
    await page.reload(); // which keeps the job and the token
    await page.locator(".tabs").waitFor();
    seen.job = new URL(page.url()).hash.slice(1);
    seen.names = [await textOf(page, "#job h2"), await textOf(page, "#jobs .name")];
    seen.warnings = await page.locator("#job .notice.warning").allTextContents();
}

async function usePreview(page) {
    /** Does `act`, and gives the first request that it caused, and the outcome. */
    async function after(act) {
        const answered = page.waitForResponse(
            (reply) => reply.url().endsWith("/preview") && !reply.request().postDataJSON().pick,
        );
        await act();
        const reply = await answered;
        await settled(page);
        const camera = JSON.parse(reply.headers()["kiln-camera"] ?? "null");
        return {
            status: reply.status(),
            sent: reply.request().postDataJSON(),
            camera,
            color: await middleColor(page),
        };
    }
    await settled(page);
    await screenshot(page, "preview");
    seen.orbited = await after(() => drag(page, 0.5));
    seen.reset = await after(() => press(page, "Reset camera"));
    await press(page, "Lights");
    await settled(page);
    await after(() => control(page, "Colour").fill("#0000ff"));
    await after(() => control(page, "Strength").fill("1"));
    seen.relit = await after(() => control(page, "Elevation").fill("30"));
    await screenshot(page, "lights");
    seen.restored = await after(() => press(page, "Reset lights"));
    seen.darker = await after(() => control(page, "Exposure").fill("-4"));
    seen.charts = await after(() => control(page, "View").selectOption("charts"));
    seen.views = await control(page, "View").evaluate((menu) =>
        [...menu.options].map((option) => option.value),
    );
}

async function useLightmaps(page) {
    await press(page, "Lightmaps", "tab");
    await settled(page);
    await screenshot(page, "lightmaps");
    seen.texels = [];
    for (const act of [
        () => drag(page, 0),
        () => drag(page, 0.25),
        () => page.keyboard.press("+"),
        () => press(page, "Fit"),
    ]) {
        await act();
        await page.locator(".stage:visible").hover();
        seen.texels.push(await textOf(page, ".texel"));
    }
    await control(page, "Exposure").fill("-2");
    seen.quarterLight = await middleColor(page);
    await control(page, "Image").selectOption({ label: `Shadowmask R: ${plan.name}` });
    await settled(page);
    seen.mask = await middleColor(page);
}

async function download(page) {
    await press(page, "Files", "tab");
    await screenshot(page, "files");
    for (const [title, name] of [
        ["lightmap-0.exr", "one.exr"],
        [`${plan.name}.zip`, "all.zip"],
    ]) {
        const [saved] = await Promise.all([page.waitForEvent("download"), page.getByTitle(title).click()]);
        await saved.saveAs(path.join(folder, name));
    }
}

async function decodeImages(page) {
    seen.samples = {};
    for (const name of plan.images)
        seen.samples[name] = await page.evaluate(
            async ([fileName, base64]) => {
                const { readRaster } = await import("/web/images.js");
                const file = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)).buffer;
                return (await readRaster(fileName, file)).samples.join(" ");
            },
            [name, readFileSync(path.join(folder, name), "base64")],
        );
}

const STEPS = [
    signIn,
    dropDamagedScene,
    cancelEndlessBake,
    finishBake,
    usePreview,
    useLightmaps,
    download,
    decodeImages,
];
await withPage(
    async (page) => {
        await page.route("**/three.module.js", (route) => route.abort()); // the live view has tests of its own
        page.on(
            "console",
            (line) => /Content Security Policy/i.test(line.text()) && seen.violations.push(line.text()),
        );
        for (const step of STEPS) await step(page);
    },
    { viewport: process.env.KILN_SCREENSHOTS ? { width: 1280, height: 800 } : { width: 800, height: 600 } },
);
console.log(JSON.stringify(seen));
