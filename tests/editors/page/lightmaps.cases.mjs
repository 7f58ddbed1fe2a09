// The Lightmaps tab.
import assert from "node:assert/strict";
import {
    FAILED_REQUEST, PHONE, QUICK, control, once, openJob, pageTest, press, sceneBytes, screenshot, settled, sharedDaemon,
    textOf,
} from "./harness.mjs";

// The floor has a light of 1 from the sun, and the sky's colour besides.
const bakeFloor = async (directional) =>
    (await sharedDaemon()).bake({
        scene: sceneBytes("scenes.floor_scene"),
        settings: {
            ...QUICK,
            directional,
            environment: { color: [0.5, 0.25, 0], group: "<b>sky" },
            lights: { Sun: { group: "sun" } },
        },
    });
const groupedFloor = once(() => bakeFloor("sh"));

const stage = (page) => page.locator(".lightmaps .stage");
const legend = async (page) => (await page.locator(".image-legend").innerText()).split("\n").join(" ");
const readout = (page) => page.locator(".texel").innerText();

async function openLightmaps(page, job) {
    await openJob(page, job);
    await press(page, "Lightmaps", "tab");
    await settled(page);
}

/** Choosing leaves the pointer where it is, as the keys do. */
async function choose(page, menu, label) {
    await control(page, menu).selectOption({ label });
    await settled(page);
}

async function assertTexel(page, expected) {
    const text = await readout(page);
    const values = text.split(": ")[1].split(", ");
    assert.equal(values.length, expected.length, text);
    for (const [index, value] of expected.entries()) assert.ok(Math.abs(values[index] - value) < 0.03, text);
}

function middleColor(page) {
    return stage(page).locator("canvas").evaluate(async (canvas) => {
        await new Promise(requestAnimationFrame);
        return [...canvas.getContext("2d").getImageData(canvas.width / 2, canvas.height / 2, 1, 1).data];
    });
}

pageTest("the texel readout follows the image and the group", async (page) => {
    await openLightmaps(page, await groupedFloor());
    await stage(page).hover();
    await assertTexel(page, [1.5, 1.25, 1]);
    await choose(page, "Group", "<b>sky");
    await assertTexel(page, [0.5, 0.25, 0]);
    await choose(page, "Group", "sun");
    await choose(page, "Image", "SH, Y");
    await assertTexel(page, [1, 1, 1]);
    await choose(page, "Image", "SH, X");
    await assertTexel(page, [0, 0, 0]);
    assert.ok((await middleColor(page)).slice(0, 3).every((byte) => Math.abs(byte - 127.5) < 4));
    assert.match(await legend(page), /\+X -1 0 1$/);
    await choose(page, "Image", "Coverage");
    await assertTexel(page, [1]);
    await page.mouse.move(0, 0);
    assert.equal(await readout(page), "");
});

pageTest("a failed request leaves no picture, and can be tried again", { allowed: [FAILED_REQUEST] }, async (page) => {
    await openLightmaps(page, await groupedFloor());
    await choose(page, "Group", "sun"); // whose light has no noise
    await stage(page).hover();
    await page.route("**/shy-0.group1.exr", (route) => route.abort(), { times: 1 });
    await choose(page, "Image", "SH, Y");
    assert.match(await textOf(page, ".no-image"), /^shy-0.group1.exr could not be read. Cannot reach the server/);
    assert.deepEqual([await middleColor(page), await readout(page), await legend(page)], [[0, 0, 0, 0], "", ""]);
    await screenshot(page, "lightmap-failed");
    await press(page, "Try again");
    await settled(page);
    assert.deepEqual(await middleColor(page), [255, 255, 255, 255]);
});

pageTest("every image has a legend, or says how to bake it", async (page) => {
    const seen = new Map();
    for (const job of [await bakeFloor("rnm"), await bakeFloor("mono_sh"), undefined]) {
        await page.goto("about:blank");
        await openLightmaps(page, job);
        for (const title of await control(page, "Image").locator("option").allTextContents()) {
            if (seen.has(title)) continue;
            await choose(page, "Image", title);
            seen.set(title, await (title.endsWith("(not baked)") ? page.innerText(".no-image") : legend(page)));
            assert.notEqual(seen.get(title), "", title);
        }
    }
    assert.match(seen.get("RNM C"), /basis vector C.* 0 0.21 1$/);
    assert.match(seen.get("MonoSH, direction"), /\+X −X \+Y/);
    assert.match(seen.get("Shadowmask"), / Lamp none$/);
    assert.match(seen.get("Shadowmask R: Lamp"), /^Lamp in shadow.* lit$/);
    assert.match(seen.get("Direction (not baked)"), /no direction map.*dominant/);
    assert.match(seen.get("Harmonics (not baked)"), /no harmonics.*sh/);
    assert.match(seen.get("Shadowmask (not baked)"), /no shadowmask.*mixed/);
    await choose(page, "Image", "Light");
    await control(page, "Exposure").fill("-2");
    assert.equal(await legend(page), "Irradiance / π 0 0.86 4");
});

pageTest("a pinch zooms about the fingers", PHONE, async (page) => {
    await openLightmaps(page);
    const { x, y, width, height } = await stage(page).boundingBox();
    const [middle, row] = [x + width / 2, y + height / 2];
    async function columnAt(right) {
        await page.touchscreen.tap(middle + right, row);
        return Number(/Texel (\d+)/.exec(await readout(page))[1]);
    }
    const before = [await columnAt(20), await columnAt(60)];
    const touch = await page.context().newCDPSession(page);
    const fingers = (type, ...places) =>
        touch.send("Input.dispatchTouchEvent", {
            type,
            touchPoints: places.map((right, id) => ({ id, x: middle + right, y: row })),
        });
    await fingers("touchStart", 20, 60);
    await fingers("touchMove", -40, 120);
    await fingers("touchEnd");
    assert.ok(before[1] - before[0] > 2, `${before}`);
    assert.deepEqual([await columnAt(-40), await columnAt(120)], before);
});
