// The viewer's pictures: live and the server's, their legends, their exposure, and snapshots.
import assert from "node:assert/strict";
import {
    ENDLESS, FAILED_REQUEST, QUICK, YARD_SETTINGS, bakedYard, control, pageTest, press, sceneBytes, screenshot, sharedDaemon,
    textOf, until,
} from "./harness.mjs";
import {
    assertLikeServer, assertNear, baked, cameraOf, cellsOf, drag, drawn, drawnBy, legendOf, middleOf, open, scroll,
    stage, viewpoint,
} from "./viewer_support.mjs";

const LIVE = { webgl: true };
const PROPS = {
    atlas_size: 128,
    texels_per_unit: 12,
    samples: 16,
    exposure: 0.5,
    probes: { spacing: 1.5 },
    environment: { sky: [0.1, 0.3, 0.9], horizon: [0.9, 0.7, 0.4], ground: [0.1, 0.2, 0] },
    objects: { "Cart*": { static: false } },
    lights: { Sun: { mode: "realtime", direction: [0.5, -1, 0.6] }, Lamp: { mode: "realtime" } },
};
const props = baked("props", PROPS);
const bake = async (request) => (await sharedDaemon()).bake(request);
const exposureOf = (page) => textOf(page, ".exposure output");

pageTest("the live picture is the server's, without hulls and coarser levels", LIVE, async (page) => {
    const job = await open(page, await props());
    const { not_drawn } = await (await sharedDaemon()).manifest(job.id);
    assert.deepEqual(not_drawn, [9, 11, 12]);
    await screenshot(page, "viewer-live");
    await assertLikeServer(page);
    await screenshot(page, "viewer-server");
});

pageTest("the live sky is the bake's panorama, and an output is drawn live", LIVE, async (page) => {
    const daemon = await sharedDaemon();
    const texels = Array.from({ length: 256 * 128 }, (_, i) => [127 + Math.abs(128 - (i % 256)), 2 * (i >> 8), 60, 128]);
    const hdr = Buffer.concat([Buffer.from("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 128 +X 256\n"), Buffer.from(texels.flat())]);
    const settings = {
        ...QUICK,
        environment: { image: "sky.hdr", rotation: 70, intensity: 2 },
        outputs: [{ encoding: "rgbm", compression: "none" }],
    };
    const scene = sceneBytes("viewer_scenes.house");
    await open(page, await bake({ scene, settings, files: { "sky.hdr": await daemon.put(hdr) } }));
    const fetched = page.waitForRequest(/lightmap-0\.0\./);
    await control(page, "Output").selectOption("0");
    await fetched;
    await assertLikeServer(page);
});

pageTest("the server draws debug views, and the lit one while the context is lost", LIVE, async (page) => {
    await page.addInitScript(() => {
        const { getContext } = HTMLCanvasElement.prototype;
        HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
            const context = getContext.call(this, kind, ...rest);
            if (kind === "webgl2") window.loser = context.getExtension("WEBGL_lose_context");
            return context;
        };
    });
    await open(page, await bakedYard());
    const asked = [];
    page.on("request", (request) => request.url().endsWith("/preview") && asked.push(request.postDataJSON()));
    await drag(page, 0.1, 0.1);
    const before = await middleOf(page);
    assert.deepEqual([await drawnBy(page), asked.filter(({ pick }) => !pick)], ["live", []]);

    await control(page, "View").selectOption("charts");
    await drawn(page);
    assert.equal(await drawnBy(page), "server");
    await control(page, "View").selectOption("lit");
    await page.evaluate(() => window.loser.loseContext());
    await page.getByText("Drawn by the server, since the browser took its WebGL context away.").waitFor();
    assertNear(await middleOf(page), before, 6);

    await page.evaluate(() => window.loser.restoreContext());
    await until(async () => (await drawnBy(page)) === "live");
    assertNear(await middleOf(page), before, 1);
});

pageTest("without WebGL the page says why the server draws", async (page) => {
    await open(page, await bakedYard());
    assert.match(await legendOf(page), /Drawn by the server, since this browser has no WebGL 2\./);
    assert.ok((await middleOf(page))[0] > 50);
});

pageTest("so it does without three.js", { ...LIVE, allowed: [FAILED_REQUEST] }, async (page) => {
    await page.route("**/three.module.js", (route) => route.fulfill({ status: 404 }));
    await open(page, await bakedYard());
    assert.match(await legendOf(page), /since this kilnd was built without three\.js/);
    assert.ok((await middleOf(page))[0] > 50);
});

pageTest("so it does for a bake that three.js would draw otherwise", LIVE, async (page) => {
    for (const [settings, reason] of [
        [{ axes: "unity" }, /the bake is in Unity's axes/],
        [{ objects: { Wall: { static: false } } }, /“Wall” has no lightmap, and the bake has no probes/],
        [{ lights: { Lamp: { mode: "realtime" } }, objects: { Wall: { cast_shadows: false } } }, /left out of realtime/],
    ]) {
        await open(page, await bake({ settings: { ...QUICK, ...settings } }));
        assert.match(await legendOf(page), reason);
        assert.equal(await drawnBy(page), "server");
    }
});

pageTest("every view has a legend, which says what the bake lacks", async (page) => {
    await open(page, await bakedYard());
    const legends = {};
    for (const view of await control(page, "View").evaluate((menu) => [...menu.options].map(({ value }) => value))) {
        await control(page, "View").selectOption(view);
        await drawn(page);
        legends[view] = await legendOf(page);
    }
    assert.equal(new Set(Object.values(legends).filter((text) => text.length > 20)).size, 17);
    assert.match(legends.density, /2 or fewer8 texels a metre32 or more/);
    assert.match(legends.shadowmask, /Lamp$/);
    const lacking = Object.keys(legends).filter((view) => /This bake has no|No light fell/.test(legends[view]));
    assert.deepEqual(lacking, ["overlap", "probes", "volume"]);

    await open(page, await bake({}));
    for (const [view, lack] of [["shadowmask", /no shadowmask/], ["direction", /no directions/], ["lighting", /no mixed/]]) {
        await control(page, "View").selectOption(view);
        await drawn(page);
        assert.match(await legendOf(page), lack);
    }
});

pageTest("a failed request takes the old picture away", { allowed: [FAILED_REQUEST] }, async (page) => {
    await open(page, await bakedYard());
    const error = { code: "unavailable", message: "out of <b>memory</b>" };
    await page.route("**/preview", (route) => route.fulfill({ status: 503, json: { error } }));
    await control(page, "View").selectOption("albedo");
    assert.match(await textOf(page, ".failure"), /^out of <b>memory<\/b>/);
    assert.deepEqual([Math.max(...(await cellsOf(page)).flat()), await legendOf(page)], [0, ""]);
    await page.unroute("**/preview");
    await press(page, "Try again");
    await page.getByText("The base colour").waitFor();
    assertNear(await middleOf(page), [188, 188, 188], 1); // an albedo of 0.5
    assert.equal(await page.locator(".failure:visible").count(), 0);
});

pageTest("a bake four times as bright reads two stops less, and as a rebake looks brighter", async (page) => {
    const settings = { ...QUICK, lights: { Lamp: { intensity: 0 } } }; // which leaves the floor a light of 1
    const brighter = { ...settings, exposure: 4 };
    const base = await open(page, await bake({ settings }));
    const stops = parseFloat(await exposureOf(page));
    await open(page, await bake({ settings: brighter }));
    assertNear(parseFloat(await exposureOf(page)), stops - 2, 0.11);

    await open(page, base);
    await control(page, "View").selectOption("lightmap");
    await control(page, "Exposure").fill("-3");
    await scroll(page, 200);
    assert.equal(await exposureOf(page), "-3.0 EV");
    assertNear(await middleOf(page), [99, 99, 99], 3); // 1/8 in sRGB
    const camera = await cameraOf(page);
    await open(page, await bake({ settings: brighter, base: base.id }));
    await control(page, "View").selectOption("lightmap");
    assert.deepEqual([await exposureOf(page), await cameraOf(page)], ["-3.0 EV", camera]);
    assertNear(await middleOf(page), [188, 188, 188], 5); // 4/8
});

pageTest("the camera and the exposure carry over to a bake on a new layout", async (page) => {
    await open(page, await bake({}));
    await control(page, "Exposure").fill("1.5");
    await drag(page, 0.2, 0);
    const [before, address] = [await viewpoint(page), page.url()];
    await press(page, "Settings", "tab");
    await control(page, "Trace").selectOption("afresh");
    await press(page, "Bake again");
    await page.waitForURL((url) => url.href !== address);
    await page.getByRole("tab", { name: "Files" }).waitFor();
    await press(page, "Preview", "tab");
    assert.deepEqual(await viewpoint(page), before);
});

// A snapshot's files go when its job ends, maybe while they are being fetched.
const RACING = { ...LIVE, allowed: [FAILED_REQUEST] };

pageTest("a running job shows its snapshots, and keeps its camera when it ends", RACING, async (page) => {
    const daemon = await sharedDaemon();
    // Its direct light would take hours, so it stays at the first snapshot.
    const settings = { ...YARD_SETTINGS, ...ENDLESS, atlas_size: 64, samples: 1 << 20, lights: { Sun: { angle: 5 } } };
    const job = await daemon.submit({ settings, progressive: true });
    try {
        await open(page, job);
        assert.match(await legendOf(page), /^Snapshot 1 of a bake that is still running/);
        assert.equal(await drawnBy(page), "live");
        assert.ok((await middleOf(page))[0] > 50);
        await screenshot(page, "viewer-snapshot");

        // A later snapshot replaces the light, and not the scene.
        const asked = [];
        page.on("request", (request) => asked.push(request.url().split("/").pop()));
        const later = { ...(await daemon.call("GET", `/v1/jobs/${job.id}`)), snapshot: 2 };
        const listed = page.waitForRequest(/snapshot$/);
        await page.evaluate(async (state) => (await import("/web/job_events.js")).sendJobEvent("progress", state), later);
        await listed;
        await drawn(page);
        const { files } = await daemon.call("GET", `/v1/jobs/${job.id}/snapshot`);
        const wasFetched = (name) => asked.includes(files.find((file) => file.name === name).sha256);
        assert.deepEqual(["lightmap-0.exr", "scene.glb"].map(wasFetched), [true, false]);

        await press(page, "Fly");
        await drag(page, 0.1, 0);
        const before = await viewpoint(page);
        await daemon.call("POST", `/v1/jobs/${job.id}/keep`, {});
        await page.getByRole("tab", { name: "Files" }).waitFor();
        assert.deepEqual(await viewpoint(page), before);
        assert.equal(await page.getByRole("button", { name: "Fly" }).getAttribute("aria-pressed"), "true");
        assert.doesNotMatch(await legendOf(page), /Snapshot/);
        assert.equal(await stage(page).count(), 1);
    } finally {
        await daemon.request("POST", `/v1/jobs/${job.id}/cancel`, {});
    }
});
