// What sits on the viewer: pointing, the lights, going to warnings and findings, and comparing.
import assert from "node:assert/strict";
import { entry } from "./form_support.mjs";
import {
    FAILED_REQUEST,
    PHONE,
    control,
    once,
    openJob,
    pageTest,
    press,
    sceneBytes,
    screenshot,
    settled,
    sharedDaemon,
    textOf,
    until,
} from "./harness.mjs";

const HOSTILE = "<b>Mat</b> & *";
const BASICS = { atlas_size: 64, texels_per_unit: 8, samples: 4, environment: { color: [0, 0, 0] } };
const CLIPPING_OUTPUT = { outputs: [{ encoding: "dldr" }] }; // holds no more than 4.59
const ROOMY = { viewport: { width: 1100, height: 720 } }; // so that nothing has to scroll

const sceneOf = (name) => sceneBytes(`inspector_scenes.${name}`);

async function bake(name, settings, members) {
    const scene = sceneOf(name);
    return (await sharedDaemon()).bake({ name, scene, settings: { ...BASICS, ...settings }, ...members });
}

const sunTimes = (intensity_scale) => ({ lights: { Sun: { intensity_scale } } });
const dim = once(() => bake("sunlit", sunTimes(4)));
const bright = once(async () =>
    bake("sunlit", { ...sunTimes(16), ...CLIPPING_OUTPUT }, { base: (await dim()).id }),
);
const faulty = once(() => bake("faulty", { objects: { Awning: { sides: "front" } } }));

/** A drawer or a legend resizes the stage, which hears of that a frame later. */
async function drawn(page) {
    await settled(page);
    await page.evaluate(
        () => new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve))),
    );
    await settled(page);
}

async function open(page, job) {
    await openJob(page, await job);
    await drawn(page);
}

/** Where the window shows a point of the floor, given in metres. */
async function onScreen(page, x, z) {
    const box = await page.locator(".stage:visible").boundingBox();
    return [box.x + box.width / 2 + (x * box.height) / 4, box.y + box.height / 2 + (z * box.height) / 4];
}

/** The picture's RGB at a point of the floor, once it is drawn. */
async function colorAt(page, x, z) {
    await drawn(page);
    return page
        .locator(".stage:visible canvas")
        .first()
        .evaluate(
            (canvas, at) => {
                const [left, top] = [canvas.width, canvas.height].map(
                    (side, axis) => side / 2 + (at[axis] * canvas.height) / 4,
                );
                return [...canvas.getContext("2d").getImageData(left, top, 1, 1).data.slice(0, 3)];
            },
            [x, z],
        );
}

/** The same as linear light. The tone curve is straight up to 0.5. */
async function lightAt(page, x, z) {
    const srgb = (await colorAt(page, x, z))[1] / 255;
    return srgb <= 0.04045 ? srgb / 12.92 : ((srgb + 0.055) / 1.055) ** 2.4;
}

const assertNear = (actual, expected, share = 0.05) =>
    assert.ok(Math.abs(actual - expected) <= share * Math.abs(expected), `${actual} is not near ${expected}`);

function assertGrey(text, light) {
    const [red, green, blue] = text.split(", ").map(Number);
    for (const channel of [red, green, blue]) assertNear(channel, light, 0.01);
}

/** Does `act`, and gives the detail of the job's next event of that type. */
async function eventFrom(page, type, act) {
    await page.evaluate((name) => {
        globalThis.heard = new Promise((resolve) =>
            document.getElementById("job").addEventListener(name, ({ detail }) => resolve(detail), { once: true }),
        );
    }, type);
    await act();
    return page.evaluate(() => globalThis.heard);
}

/** Does `act`, and gives the next request for a picture that `fits`. */
async function requestFrom(page, act, fits) {
    const isWanted = (request) => !request.pick && fits(request);
    const sent = page.waitForRequest(
        (request) => request.url().endsWith("/preview") && isWanted(request.postDataJSON()),
    );
    await act();
    return (await sent).postDataJSON();
}

async function cardOf(page, text) {
    const card = page.locator(".surface-card:visible", { hasText: text });
    await card.waitFor();
    return card.locator("strong, dt, dd").allTextContents();
}

const tableOf = (page) =>
    page
        .locator(".lights tbody tr")
        .evaluateAll((rows) => rows.map((row) => [...row.cells].slice(1).map((cell) => cell.innerText.trim())));

pageTest("pointing names a surface, and a click opens its settings", ROOMY, async (page) => {
    await open(page, dim());
    await page.mouse.move(...(await onScreen(page, 0, -1)));
    const facts = ["Material", `${HOSTILE} paint`, "Density", "8 texels/m, on page 0", "Baked light"];
    const card = await cardOf(page, "Mat<");
    assertGrey(card.pop(), 4);
    assert.deepEqual(card, [HOSTILE, ...facts]);
    await screenshot(page, "pointing");
    await page.mouse.move(...(await onScreen(page, 1.8, 0)));
    await page.locator(".surface-card").waitFor({ state: "hidden" });

    const click = async () => page.mouse.click(...(await onScreen(page, 1, 0)));
    assert.deepEqual(await eventFrom(page, "edit-settings", click), { kind: "objects", name: "Floor" });
    await entry(page, "Objects", "Floor").waitFor();
    await press(page, "Preview", "tab");
    await page.keyboard.down("Shift");
    assert.deepEqual(await eventFrom(page, "edit-settings", click), { kind: "materials", name: "Floor paint" });
    await page.keyboard.up("Shift");

    await press(page, "Preview", "tab");
    await drawn(page);
    await page.locator(".stage:visible").press("Enter");
    assert.deepEqual(await eventFrom(page, "edit-settings", () => press(page, "Object settings")), {
        kind: "objects",
        name: "Floor",
    });
});

pageTest("a tap names a surface, and offers its settings", PHONE, async (page) => {
    await open(page, dim());
    await page.locator(".stage:visible").scrollIntoViewIfNeeded();
    await page.touchscreen.tap(...(await onScreen(page, 0, -1)));
    assert.equal((await cardOf(page, "Mat<"))[0], HOSTILE);
    await screenshot(page, "pointing-phone");
    await page.getByRole("button", { name: "Close" }).tap();
    await page.locator(".surface-card").waitFor({ state: "hidden" });
    await page.touchscreen.tap(...(await onScreen(page, 0, -1)));
    const tap = () => page.getByRole("button", { name: "Material settings" }).tap();
    assert.deepEqual(await eventFrom(page, "edit-settings", tap), { kind: "materials", name: `${HOSTILE} paint` });
});

pageTest("the table has every light, with its mode, its channel and whether it fell back", ROOMY, async (page) => {
    await open(
        page,
        bake("crowd", { light_mode: "mixed", axes: "unity", lights: { "Lamp 0": { mode: "realtime" } } }),
    );
    await press(page, "List the lights");
    assert.equal(await textOf(page, ".lights strong"), "230 lights, 225 fell back");
    await page.locator(".lights .listing").evaluate((listing) => listing.scrollTo(0, listing.scrollHeight));
    await page.locator(".lights tbody tr").nth(229).waitFor();
    const rows = await tableOf(page);
    assert.deepEqual(rows[0], ["Lamp 1\npoint · 2 cd", "mixed\nfell back", "none"]);
    assert.deepEqual(rows[225], ["Lamp 0\npoint · 1 cd", "realtime", "none"]);
    assert.deepEqual(
        rows
            .slice(226)
            .map((row) => row.slice(1).join())
            .sort(),
        ["mixed,0 (R)", "mixed,1 (G)", "mixed,2 (B)", "mixed,3 (A)"],
    );

    await control(page, "Find a light").fill("p 200");
    await press(page, "Lamp 200");
    assert.equal((await tableOf(page)).length, 1);
    assert.match(await textOf(page, ".light-details"), /fixed in the lightmaps/);
    assert.equal(await page.locator(".lights input:is([type=checkbox], [type=range]):enabled").count(), 0);
    const show = () => page.locator(".light-details").getByRole("button", { name: "Show" }).click();
    assert.deepEqual((await eventFrom(page, "look-at", show)).position, [1, 1, 0.5]);
    assert.deepEqual(await eventFrom(page, "edit-settings", () => press(page, "Light settings")), {
        kind: "lights",
        name: "Lamp 200",
    });
});

for (const realtime of [false, true])
    pageTest(
        `lights of one name dim in step and switch off, ${realtime ? "relit" : "mixed"}`,
        ROOMY,
        async (page) => {
            const settings = realtime ? { realtime: { texels_per_unit: 1 } } : { light_mode: "mixed" };
            await open(page, bake("twins", { ...settings, ...CLIPPING_OUTPUT }));
            await press(page, "Lights");
            assert.match(await textOf(page, ".light-details"), /2 lights have this name/);
            const output = () =>
                control(page, "Output").evaluate((menu) => [menu.selectedOptions[0].text, menu.disabled]);
            await control(page, "Output").selectOption("0");
            const weak = await lightAt(page, -1, 0);

            const sent = await requestFrom(
                page,
                () => control(page, "Strength").fill("-0.1"),
                ({ lights }) => lights,
            );
            assertNear(await lightAt(page, -1, 0), 0.93 * weak, realtime ? 0.1 : 0.03);
            assert.deepEqual(
                [await output(), sent.output],
                realtime ? [["Relit light", true], undefined] : [["0: dldr", false], 0],
            );

            await control(page, "Bulb is on").first().uncheck();
            assert.deepEqual([await lightAt(page, -1, 0), await lightAt(page, 1, 0)], [0, 0]);
            assert.equal(await control(page, "Bulb is on").last().isChecked(), false);

            await press(page, "Reset lights");
            assert.equal(await lightAt(page, -1, 0), weak);
            assert.deepEqual(
                [await output(), await control(page, "Bulb is on").last().isChecked()],
                [["0: dldr", false], true],
            );
        },
    );

pageTest("a warning takes the camera to its place, from any tab", ROOMY, async (page) => {
    await open(page, faulty());
    await press(page, "Files", "tab");
    const show = () =>
        page.locator(".notice", { hasText: "light_enclosed" }).getByRole("button", { name: "Show" }).click();
    const { camera } = await requestFrom(page, show, (request) => request.camera?.target[0] > 0.5);
    [1, 0.3, 1].forEach((part, axis) => assertNear(camera.target[axis], part));
    await drawn(page);
    assert.ok(await page.locator(".place-ring").isVisible());
    await screenshot(page, "warning");
    await press(page, "Reset camera");
    await page.locator(".place-ring").waitFor({ state: "hidden" });
});

pageTest(
    "an inspection's findings take the camera to their place",
    { ...ROOMY, allowed: [FAILED_REQUEST] },
    async (page) => {
        await open(page, faulty());
        await press(page, "Inspect");
        await control(page, "Places").selectOption("1000");
        await page.route(/inspect$/, (route) => route.abort(), { times: 1 });
        await press(page, "Run inspection");
        assert.match(await textOf(page, ".findings .error"), /Cannot reach the server/);

        const answered = page.waitForResponse(/inspect$/);
        await press(page, "Run inspection");
        const { surfaces } = await (await answered).json();
        const finding = page.getByRole("button", { name: "Awning: too bright, seen from behind" });
        const expected = surfaces.find(({ object, side }) => object === "Awning" && side === "back").camera;
        const { camera } = await requestFrom(
            page,
            () => finding.click(),
            (request) => request.camera?.position[1] < 4,
        );
        for (const key of ["position", "target"])
            expected[key].forEach((part, axis) => assertNear(camera[key][axis], part, 1e-3));
        assert.match(
            await textOf(page, ".findings [role=status]"),
            /^Failed: [\d.]+% of 1,000 places are off; the limit is 0.5%.$/,
        );
        await drawn(page);
        await screenshot(page, "findings");
    },
);

for (const drawnBy of ["server", "live"])
    pageTest(
        `a bake four times as bright as its base looks so, ${drawnBy}`,
        { ...ROOMY, webgl: drawnBy === "live" },
        async (page) => {
            await open(page, bright());
            const isDrawnAsAsked = async () =>
                (await page.locator(".stage:visible").getAttribute("data-drawn-by")) === drawnBy;
            await until(isDrawnAsAsked);
            await press(page, "Compare with its base");
            const ratio = async () => (await lightAt(page, -1, 0)) / (await lightAt(page, 1, 0));
            assertNear(await ratio(), 4);
            assert.ok(await isDrawnAsAsked());
            assert.match(await textOf(page, ".sides"), /^Left: This job Right: Base: sunlit/);
            await page.mouse.move(...(await onScreen(page, 1, 0)));
            assertGrey((await cardOf(page, "Base: sunlit")).at(-1), 4);
            await screenshot(page, `wipe-${drawnBy}`);

            const [own, base] = [await colorAt(page, -1, 0), await colorAt(page, 1, 0)];
            await page.getByRole("slider", { name: "Wipe" }).hover();
            await page.mouse.down();
            await page.mouse.move(...(await onScreen(page, 1.3, 0)));
            await page.mouse.up();
            assert.deepEqual([await colorAt(page, 1, 0), await colorAt(page, 1.4, 0)], [own, base]);

            await control(page, "Show").selectOption("difference");
            await control(page, "Range").fill("8");
            assertNear((await colorAt(page, -1, 0))[0], own[0] - base[0]);
            assert.deepEqual(await colorAt(page, 1.8, 0), [0, 0, 0]);
            assert.equal(await textOf(page, ".ramp"), "255 darker255 brighter");
            await screenshot(page, `difference-${drawnBy}`);

            await control(page, "Compare with").selectOption({ label: "EXR" });
            await drawn(page);
            assert.equal(await textOf(page, ".measures"), "The pictures are the same");
            await control(page, "Output").selectOption("0");
            const [red, , blue] = await colorAt(page, 0, 0);
            assert.ok(blue > 3 * red, "the output is darker");
            await control(page, "Show").selectOption("wipe");
            assert.equal(await textOf(page, ".sides"), "Left: 0: dldr Right: EXR");
            assertNear((await lightAt(page, 1, 0)) / (await lightAt(page, 1.4, 0)), 4.59 / 16);

            await control(page, "Compare with").selectOption({ label: "Off" });
            assert.deepEqual(await colorAt(page, 1.4, 0), await colorAt(page, 1, 0));
            assert.equal(await page.locator(".wipe:visible, .compare-bar:visible").count(), 0);
        },
    );

pageTest(
    "comparing with a job that has been deleted says so",
    { ...ROOMY, allowed: [FAILED_REQUEST] },
    async (page) => {
        const doomed = await bake("sunlit", {});
        await open(page, dim());
        await page.locator(`option[value="${doomed.id}"]`).waitFor({ state: "attached" });
        assert.equal(await page.getByRole("button", { name: "Compare with its base" }).count(), 0);
        await (await sharedDaemon()).call("DELETE", `/v1/jobs/${doomed.id}`);
        await control(page, "Compare with").selectOption(doomed.id);
        assert.match(await textOf(page, ".panel .error"), /no job|not found/i);
    },
);

pageTest("a chosen colour replaces a light's temperature", ROOMY, async (page) => {
    await open(page, bake("sunlit", { lights: { Sun: { mode: "mixed", temperature: 2000 } } }));
    const [warm, , cold] = await colorAt(page, 0, 0);
    assert.ok(warm > 2 * cold);
    await press(page, "Lights");
    await control(page, "Colour").fill("#808080");
    const [red, green, blue] = await colorAt(page, 0, 0);
    assert.deepEqual([red > 0, green, blue], [true, red, red]);
});

// The job is deleted while the page still shows it.
const DELETES = { ...ROOMY, allowed: [FAILED_REQUEST] };

pageTest("a rebake is compared with its base while it bakes, and still when it ends", DELETES, async (page) => {
    const daemon = await sharedDaemon();
    // Its direct light would take hours, so it stays at the first snapshot.
    const lights = { Sun: { intensity_scale: 16, angle: 5 } };
    const settings = { ...BASICS, samples: 1 << 20, light_cache: false, lights };
    const job = await daemon.submit({
        scene: sceneOf("sunlit"),
        settings,
        base: (await dim()).id,
        progressive: true,
    });
    try {
        await open(page, job);
        await press(page, "Compare with its base");
        assertNear((await lightAt(page, -1, 0)) / (await lightAt(page, 1, 0)), 4);
        await daemon.call("POST", `/v1/jobs/${job.id}/keep`, {});
        await page.getByRole("button", { name: "Inspect" }).waitFor();
        assert.match(await textOf(page, ".sides"), /Right: Base: sunlit/);
        assertNear((await lightAt(page, -1, 0)) / (await lightAt(page, 1, 0)), 4);
    } finally {
        await daemon.request("DELETE", `/v1/jobs/${job.id}`);
    }
});
