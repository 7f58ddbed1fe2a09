// The controls of the settings, in the form and in a job's Settings tab.
import assert from "node:assert/strict";
import { bake, drop, entry, makeQuick, nextJob, panorama, section, sha256, shows } from "./form_support.mjs";
import {
    FAILED_REQUEST,
    QUICK,
    YARD_SETTINGS,
    control,
    openForm,
    openJob,
    pageTest,
    press,
    sceneBytes,
    settled,
    sharedDaemon,
    yard,
} from "./harness.mjs";

const SNAPSHOTS = { allowed: [FAILED_REQUEST] }; // a job may end while the page asks for its snapshot
const ODD_NAME = 'Wall[1]*?.a "b" <i>';

const json = (page) => control(page, "Settings, as JSON");
const shownJson = async (page) => JSON.parse(await json(page).inputValue());
const openJson = (page) => page.getByText("More settings").locator("visible=true").click();
const editSettings = (page, kind, name) =>
    page.evaluate(
        async (detail) => (await import("/web/job_events.js")).sendJobEvent("edit-settings", detail),
        { kind, name },
    );

async function openSettings(page, job) {
    job = await openJob(page, job);
    await shows(page, "#job header", new RegExp(`(Done|Failed).*${job.id}`));
    await page.getByRole("tab", { name: job.state === "done" ? "Files" : "Settings" }).waitFor();
    await press(page, "Settings", "tab");
    await control(page, "Samples").waitFor();
    return job;
}

pageTest("the controls are made from the daemon's table", async (page) => {
    await page.route("**/openapi.json", async (route) => {
        const document = await (await route.fetch()).json();
        const keys = document.components.schemas.Settings.properties;
        Object.assign(keys.atlas_size, { default: 77, minimum: 9, maximum: 99, description: "some `words`" });
        keys.mixed_mode.enum.push("new_mode");
        keys.samples["x-preset-defaults"].draft = 5;
        keys.later_key = { type: ["boolean", "null"], description: "of a later release" };
        await route.fulfill({ json: document });
    });
    await openForm(page);
    assert.equal(await control(page, "Atlas size").getAttribute("placeholder"), "77");
    await control(page, "Atlas size").fill("100");
    await shows(page, ".setting", /Some words.*Give a whole number from 9 to 99\./);
    await control(page, "Atlas size").fill("");
    await control(page, "Mixed mode").selectOption({ label: "new mode" });
    await page.getByLabel("Draft").check();
    assert.equal(await control(page, "Samples").getAttribute("placeholder"), "5");
    await openJson(page);
    await page.getByText("Every other setting").click();
    await control(page, "Later key").selectOption({ label: "yes" });
    assert.deepEqual(await shownJson(page), { mixed_mode: "new_mode", preset: "draft", later_key: true });
});

pageTest("density, size, sky, sun, lights, mixed mode and outputs need no JSON", async (page) => {
    const daemon = await openForm(page);
    await drop(page, [["yard.glb", yard()]]);
    await makeQuick(page);
    await control(page, "Texels per unit").fill("2,5");
    await press(page, "Bake");
    await shows(page, "#refusal", /Texels per unit: Give a number.*or “auto”\. Write no comma/);
    await control(page, "Texels per unit").fill(" 2.5 ");
    await control(page, "Kind of sky").selectOption("Colour");
    await control(page, "Colour picker").fill("#ff0080");
    await press(page, "Add sun");
    const [sun, lamp] = [entry(page, "Sun", "Sun 2"), entry(page, "Lights", "Lamp")];
    await control(sun, "Azimuth").fill("90");
    await control(sun, "Elevation").fill("30");
    await lamp.getByText("Lamp").click();
    assert.equal(await control(lamp, "Intensity").getAttribute("placeholder"), "1.5");
    await control(lamp, "Intensity").fill("4");
    await control(lamp, "Mode").selectOption("mixed");
    assert.deepEqual([await control(sun, "Radius").count(), await control(lamp, "Angle").count()], [0, 0]);
    await control(page, "Mixed mode").selectOption("baked_indirect");
    await press(page, "Add output");
    await press(page, "Add output");
    await control(page, "Platform").last().selectOption("webgl");
    await section(page, "Outputs").getByRole("button", { name: "Remove" }).first().click();
    await page.getByLabel("Precompute relighting", { exact: true }).check();
    const job = await bake(page);
    assert.deepEqual(job.request.settings, {
        ...QUICK,
        texels_per_unit: 2.5,
        environment: { color: [1, 0, 0.2159] },
        lights: {
            "Sun 2": { type: "directional", intensity: 3, direction: [-0.866025, -0.5, 0], angle: 0.5 },
            Lamp: { intensity: 4, mode: "mixed" },
        },
        mixed_mode: "baked_indirect",
        outputs: [{ platform: "webgl" }],
        realtime: {},
    });
    const { lights } = await daemon.manifest(job.id);
    assert.deepEqual(
        lights.map(({ name, mode }) => `${name}: ${mode}`),
        ["Sun: baked", "Lamp: mixed", "Sun 2: baked"],
    );
});

pageTest("the JSON and the controls are one, and neither silently beats the other", async (page) => {
    await openForm(page);
    await page.getByLabel("Draft").check();
    await openJson(page);
    assert.deepEqual(await shownJson(page), { preset: "draft" });
    const typed = {
        preset: "final",
        samples: 7,
        environment: { color: [3, 2, 1], group: "day" },
        probes: { positions: [[0, 1, 0]] },
        sampels: 1,
    };
    await json(page).fill(JSON.stringify(typed));
    assert.equal(await page.getByLabel("Final").isChecked(), true);
    assert.equal(await control(page, "Colour").inputValue(), "3, 2, 1");
    await shows(page, "[role=status]", "The JSON has changed these controls: preset, samples");
    await shows(page, "[role=status]", "The preset does not change Samples.");
    await page.getByLabel("Normal").check();
    for (const kind of ["Gradient", "None", "Panorama", "Colour"])
        await control(page, "Kind of sky").selectOption({ label: kind });
    assert.deepEqual(await shownJson(page), { ...typed, preset: "normal" });

    await json(page).fill('{"samples": 9, ');
    await drop(page, [
        ["yard.glb", yard()],
        ["sky.hdr", panorama()],
    ]);
    await shows(page, "#drop-news", "choose a panorama under Sky");
    assert.equal(await control(page, "Samples").isDisabled(), true);
    await press(page, "Bake");
    await shows(page, "#refusal", "The settings are not JSON");
    assert.equal(await json(page).inputValue(), '{"samples": 9, ');
    await json(page).fill('{"samples": 9}');
    assert.deepEqual(
        [await control(page, "Samples").isDisabled(), await control(page, "Samples").inputValue()],
        [false, "9"],
    );
});

pageTest("a job shows its settings, and is baked again from its stored files", SNAPSHOTS, async (page) => {
    const posts = [];
    page.on(
        "request",
        (request) =>
            request.method() === "POST" && !request.url().endsWith("/preview") && posts.push(request),
    );
    const base = await openSettings(page);
    const shown = await Promise.all(
        ["Atlas size", "Texels per unit", "Colour", "Directional"].map((name) =>
            control(page, name).inputValue(),
        ),
    );
    assert.deepEqual(shown, ["64", "8", "0.1, 0.2, 0.4", "dominant"]);
    await control(page, "Bounces").fill("1");
    await press(page, "Undo changes");
    await entry(page, "Lights", "Lamp").getByText("Lamp").click();
    await control(entry(page, "Lights", "Lamp"), "Intensity").fill("3");
    await shows(page, ".changes", /^Changed: lights\.Lamp\.intensity$/);
    const second = await bake(page, "Bake again");
    const settings = { ...YARD_SETTINGS, lights: { Lamp: { mode: "mixed", intensity: 3 } } };
    assert.deepEqual(
        [second.name, second.base, second.request.scene, second.request.settings],
        ["Yard (2)", base.id, sha256(yard()), settings],
    );
    assert.deepEqual(
        posts.map((post) => [new URL(post.url()).pathname, post.postDataJSON().progressive]),
        [["/v1/jobs", true]],
    );

    await openSettings(page, base);
    await shows(page, ".changes", "These are the job's settings.");
    await openSettings(page, second);
    await drop(page, [["dusk.hdr", panorama()]], ".rebake");
    await control(page, "Texels per unit").fill("auto");
    const third = await bake(page, "Bake again");
    assert.deepEqual(
        [third.name, third.base, third.request.files],
        ["Yard (3)", undefined, { "dusk.hdr": sha256(panorama()) }],
    );
    assert.deepEqual(third.request.settings.environment, { image: "dusk.hdr" });

    await openSettings(page, third);
    await control(page, "Trace").selectOption("retrace");
    const fourth = await bake(page, "Bake again");
    assert.deepEqual(
        [fourth.base, fourth.request.retrace, fourth.request.files],
        [third.id, true, third.request.files],
    );
});

pageTest("edit-settings opens the controls of any name", async (page) => {
    const daemon = await sharedDaemon();
    await openJob(page, await daemon.bake({ scene: sceneBytes("form_scenes.odd_names") }));
    await page.getByRole("tab", { name: "Files" }).waitFor();
    for (const [kind, title, name, label, text] of [
        ["objects", "Objects", ODD_NAME, "Scale", "0"],
        ["materials", "Materials", "__proto__", "Albedo", "0 0 1"],
        ["lights", "Lights", ODD_NAME, "Intensity", "7"],
    ]) {
        await editSettings(page, kind, name);
        await control(entry(page, title, name), label).waitFor();
        assert.equal(await page.locator(":focus b").textContent(), name);
        await control(entry(page, title, name), label).fill(text);
        await press(page, "Files", "tab");
    }
    await editSettings(page, "lights", "Sun"); // which is only looked at
    assert.equal(await control(entry(page, "Sun", "Sun"), "Elevation").getAttribute("placeholder"), "30");
    const job = await bake(page, "Bake again");
    assert.deepEqual(job.request.settings, {
        ...QUICK,
        objects: { [ODD_NAME]: { scale: 0 } },
        materials: { ["__proto__"]: { albedo: [0, 0, 1] } },
        lights: { [ODD_NAME]: { intensity: 7 } },
    });
    const { surfaces, lights } = await daemon.manifest(job.id);
    assert.deepEqual([surfaces.map(({ node }) => node), lights[1].intensity], [[0], 7]);
});

pageTest("outputs that were added to a bake are kept by its rebake", async (page) => {
    const daemon = await sharedDaemon();
    const { id } = await daemon.bake();
    const added = await daemon.call("POST", `/v1/jobs/${id}/encode`, { outputs: [{ platform: "webgl" }] });
    await openSettings(page, await daemon.wait(added.id));
    const job = await bake(page, "Bake again");
    assert.deepEqual(
        (await daemon.manifest(job.id)).settings.outputs,
        (await daemon.manifest(id)).settings.outputs,
    );
});

pageTest(
    "a failed rebake is mended in its own Settings tab, on its base's layout",
    SNAPSHOTS,
    async (page) => {
        const base = await openSettings(page);
        await control(page, "Name among objects").fill("Flor");
        await page.keyboard.press("Enter");
        await control(entry(page, "Objects", "Flor"), "Scale").fill("2");
        const failed = await nextJob(page, () => press(page, "Bake again"));
        await shows(page, "#job .notice.error", 'did you mean "Floor"');
        await openSettings(page, failed);
        await entry(page, "Objects", "Flor").getByText("Flor").click();
        await press(entry(page, "Objects", "Flor"), "Remove");
        const mended = await bake(page, "Bake again");
        assert.deepEqual([mended.base, mended.request.settings], [base.id, YARD_SETTINGS]);
    },
);

pageTest("a rebake shows its light as it arrives", SNAPSHOTS, async (page) => {
    await openSettings(page);
    await control(page, "Samples").fill("1048576");
    await control(page, "Texels per unit").fill("12");
    await press(page, "Bake again");
    await shows(page, "#job h2", "Yard (2)");
    try {
        await settled(page);
        assert.equal(await page.locator("#job .state.running").count(), 1);
    } finally {
        await (await sharedDaemon()).call("DELETE", `/v1/jobs/${new URL(page.url()).hash.slice(1)}`);
    }
});
