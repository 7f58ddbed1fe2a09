// The form for a new bake: its files and its uploads.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";
import {
    bake,
    drop,
    entry,
    makeQuick,
    nextJob,
    panorama,
    sha256,
    shows,
    warningCodes,
} from "./form_support.mjs";
import {
    FAILED_REQUEST,
    ROOT,
    control,
    once,
    openForm,
    pageTest,
    press,
    sceneBytes,
    scratchFolder,
    startDaemon,
    textOf,
    until,
    yard,
} from "./harness.mjs";

const FAILS = { allowed: [FAILED_REQUEST] };
const png = (base64) =>
    Buffer.from(
        `iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAIAAACQd1PeAAAADElEQVR4nG${base64}AAAAAElFTkSuQmCC`,
        "base64",
    );
const [RED, GREEN] = [png("P4z8AAAAMBAQDJ/pLv"), png("Ng+M8AAAICAQB7CYF4")];
const textured = once(() => sceneBytes("form_scenes.two_textures"));

function writeFolder(name, files) {
    const folder = path.join(scratchFolder(), name);
    for (const [file, content] of Object.entries(files)) {
        mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
        writeFileSync(path.join(folder, file), content);
    }
    return folder;
}

async function pickFolder(page, folder) {
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), press(page, "Choose a folder")]);
    await chooser.setFiles(folder);
}

/** Waits until the list of files has these rows, each a path and its use. */
async function lists(page, rows) {
    const shown = () =>
        page
            .locator("#file-list li")
            .evaluateAll((items) =>
                items.map(({ children }) => `${children[0].textContent}: ${children[1].textContent}`),
            );
    await until(async () => (await shown()).sort().join() === rows.toSorted().join());
}

/** Opens the form with the yard chosen, and gives the daemon. */
async function chooseYard(page, daemon) {
    daemon = await openForm(page, daemon);
    await makeQuick(page);
    await drop(page, [["yard.glb", yard()]]);
    await lists(page, ["yard.glb: Scene"]);
    return daemon;
}

/** Keeps the next upload waiting, and gives its route. */
async function holdUpload(page) {
    const held = new Promise((resolve) => page.route("**/v1/blobs", resolve, { times: 1 }));
    await press(page, "Bake");
    return held;
}

pageTest(
    "files are kept until the scene comes, listed and removable, and a panorama is the sky",
    async (page) => {
        const daemon = await openForm(page);
        await makeQuick(page);
        await drop(page, [
            ["old.hdr", panorama(64)],
            ["wood.png", RED],
        ]);
        await shows(page, "#drop-news", /old\.hdr is now the sky.*Add a scene/);
        await press(page, "Bake");
        await shows(page, "#refusal", "Add a scene first");
        await drop(page, [["yard.glb", yard()]]);
        await lists(page, ["yard.glb: Scene", "old.hdr: Sky", "wood.png: Not used"]);
        await press(page, "Remove old.hdr");
        await press(page, "Remove wood.png");
        await lists(page, ["yard.glb: Scene"]);
        assert.equal(await control(page, "Kind of sky").inputValue(), "");
        await drop(page, [["100% día.HDR", panorama()]]);
        await lists(page, ["yard.glb: Scene", "100% día.HDR: Sky"]);
        const job = await bake(page);
        assert.deepEqual(job.request.files, { "100% día.HDR": sha256(panorama()) });
        assert.equal((await daemon.manifest(job.id)).settings.environment.image, "100% día.HDR");
    },
);

pageTest("a file that is no scene is named, and so is the scene that stays", async (page) => {
    await chooseYard(page);
    await drop(page, [["<b>notes.txt", "words"]]);
    await shows(page, "#drop-news", /Not used: <b>notes\.txt.*The scene is still yard\.glb.*\.obj, \.fbx/);
    await drop(page, [["shed.obj", "v 0 0 0"]]);
    await lists(page, ["shed.obj: Scene", "yard.glb: Not used", "<b>notes.txt: Not used"]);
    await shows(page, "#file-list .notice", "Without its .mtl file, shed.obj is grey");
    assert.equal(await page.inputValue("#name"), "shed");
    await press(page, "Remove all");
    await lists(page, []);
    assert.equal(await page.isVisible("#scene"), false);
});

pageTest("two textures of one name stay two, or the form says why it cannot tell", async (page) => {
    await openForm(page);
    await makeQuick(page);
    for (const textures of [[RED], [RED, GREEN]]) {
        await drop(page, [["yard.glb", textured()], ...textures.map((bytes) => ["wood.png", bytes])]);
        await lists(page, ["yard.glb: Scene", ...textures.map(() => "wood.png: Not used")]);
        await press(page, "Bake");
        await shows(
            page,
            "#refusal",
            /not clear which file is a\/wood\.png and b\/wood\.png.*Choose the folder/,
        );
    }
    await press(page, "Remove all");
    const files = { "yard.glb": textured(), "a/wood.png": RED, "._yard.glb": "a resource fork" };
    await pickFolder(page, writeFolder("half", files));
    await shows(page, "#file-list .notice", "yard.glb also needs b/wood.png");
    await lists(page, ["half/yard.glb: Scene", "half/a/wood.png: Of the scene"]);
    await pickFolder(page, writeFolder("whole", { ...files, "B/Wood.png": GREEN, "old/a/wood.png": GREEN }));
    await shows(page, "#file-list li", /whole\/B\/Wood\.png.*Of the scene/);
    const job = await bake(page);
    assert.deepEqual(job.request.files, { "a/wood.png": sha256(RED), "b/wood.png": sha256(GREEN) });
    assert.ok(!warningCodes(job).includes("missing_texture"));
});

pageTest("a dropped folder keeps its paths", async (page) => {
    await openForm(page);
    const files = [
        writeFolder("level", {
            "yard.glb": textured(),
            "a/wood.png": RED,
            "b/wood.png": GREEN,
            "sky/noon.hdr": panorama(),
            "out/lightmap-0.exr": "",
        }),
    ];
    const session = await page.context().newCDPSession(page);
    for (const type of ["dragEnter", "dragOver", "drop"])
        await session.send("Input.dispatchDragEvent", {
            type,
            x: 500,
            y: 200,
            data: { items: [], files, dragOperationsMask: 1 },
        });
    const uses = [
        "yard.glb: Scene",
        "a/wood.png: Of the scene",
        "b/wood.png: Of the scene",
        "sky/noon.hdr: Sky",
        "out/lightmap-0.exr: Not used",
    ];
    await lists(
        page,
        uses.map((row) => `level/${row}`),
    );
});

pageTest("a typed name stays, and a drop during an upload is for the next bake", async (page) => {
    await chooseYard(page);
    const upload = await holdUpload(page);
    await drop(page, [["other.glb", textured()]]);
    await until(async () => (await page.inputValue("#name")) === "other");
    const job = await nextJob(page, () => upload.continue());
    assert.deepEqual([job.name, job.request.scene], ["yard", sha256(yard())]);
    await press(page, "New bake", "link");
    await page.fill("#name", "Mine");
    await page.setInputFiles("#files", { name: "third.glb", mimeType: "model/gltf-binary", buffer: yard() });
    await shows(page, "#file-list li", /third\.glb.*Scene/);
    await page.selectOption("#scene", "yard.glb");
    assert.equal(await page.inputValue("#name"), "Mine");
});

pageTest("an upload shows its progress, and can be cancelled", FAILS, async (page) => {
    const daemon = await chooseYard(page);
    const count = (await daemon.jobs()).length;
    await page.setInputFiles("#files", {
        name: "large.glb",
        mimeType: "model/gltf-binary",
        buffer: Buffer.alloc(4 << 20),
    });
    const session = await page.context().newCDPSession(page);
    await session.send("Network.enable");
    const throttle = (uploadThroughput) =>
        session.send("Network.emulateNetworkConditions", {
            offline: false,
            latency: 0,
            downloadThroughput: -1,
            uploadThroughput,
        });
    await throttle(20000);
    await press(page, "Bake");
    await until(() => control(page, "Upload").evaluate(({ value }) => value > 0 && value < 1));
    await shows(page, ".bake-bar", /Uploading large\.glb: [\d.]+ .* of 4\.0 MiB/);
    await press(page, "Cancel upload");
    await shows(page, "#refusal", "cancelled, and no job was made");
    assert.equal((await daemon.jobs()).length, count);
    await throttle(-1);
    await press(page, "Remove large.glb");
    assert.equal((await bake(page)).name, "yard");
});

pageTest("a lost reply makes no second job", FAILS, async (page) => {
    const daemon = await chooseYard(page);
    await page.fill("#name", "Lost reply");
    const named = async () =>
        (await daemon.jobs()).filter(({ name }) => name === "Lost reply").map(({ id }) => id);
    let losses = 4; // more than one press tries
    await page.route("**/v1/jobs", async (route) => {
        if (losses-- <= 0) return route.continue();
        await route.fetch();
        await route.abort();
    });
    await press(page, "Bake");
    await shows(page, "#refusal", "Trying again will not make a second one");
    const job = await bake(page);
    assert.deepEqual(await named(), [job.id]);
    await press(page, "New bake", "link");
    const again = await bake(page);
    assert.deepEqual(await named(), [again.id, job.id]);
});

pageTest("messages speak of the page's own things", FAILS, async (page) => {
    const config = path.join(
        writeFolder("config", { "kilnd.json": '{"limits": {"blob_bytes": 50000}}' }),
        "kilnd.json",
    );
    const daemon = await chooseYard(page, await startDaemon({ flags: ["--config", config] }));
    await page.getByText("More settings").click();
    await page.fill("#settings", '{"environment": {"image": "gone.hdr"}}');
    await press(page, "Bake");
    await shows(page, "#refusal", "The settings need gone.hdr");
    await drop(page, [["gone.hdr", "no panorama"]]);
    await page.setInputFiles("#files", {
        name: "gone.hdr",
        mimeType: "image/vnd.radiance",
        buffer: Buffer.alloc(4 << 20),
    });
    await shows(page, "#drop-news", "Replaced by the newer choice: gone.hdr");
    await lists(page, ["yard.glb: Scene", "gone.hdr: Sky"]);
    await press(page, "Bake");
    await shows(page, "#refusal", "gone.hdr was not uploaded: the upload is larger than 50000 bytes");
    assert.doesNotMatch(await page.textContent("#submit"), /\bblobs?\b|`files`/);
    await press(page, "Remove all");
    await makeQuick(page);
    await drop(page, [["yard.glb", textured()]]);
    await bake(page, "Bake", daemon);
    const warning = await textOf(page, "#job .notice.warning");
    assert.match(warning, /a\/wood\.png.*is missing/);
    assert.doesNotMatch(warning, /blob|files/);
});

const SHED = `mtllib shed materials.mtl
v 0 0 0\nv 0 0 1\nv 1 0 0\nv 1 0 1\nvt 0 0
usemtl a\nf 1/1 2/1 3/1
usemtl b\nf 3/1 2/1 4/1
`;

pageTest("an OBJ bakes with its materials and textures, however its .mtl file was saved", async (page) => {
    const daemon = await openForm(page);
    await makeQuick(page);
    const library =
        "newmtl a\r\nmap_Kd -s 2 2 1 C:\\art\\a\\old wood.png\r\nnewmtl b\r\nmap_Kd ..\\b\\Old%20Wood.png\r\n";
    await drop(page, [
        ["shed materials.mtl", library],
        ["old wood.png", RED],
        ["shed.OBJ", SHED],
    ]);
    await shows(page, "#file-list .notice", /not clear which file is C:\\art\\a\\old wood\.png and/);
    await press(page, "Remove all");
    const files = {
        "shed.OBJ": SHED,
        "shed materials.mtl": Buffer.from(`\ufeff${library}`, "utf16le"),
        "a/old wood.png": RED,
        "../b/old wood.png": GREEN,
    };
    const paths = Object.entries(files).map(([name, content]) => [path.join("models", name), content]);
    await pickFolder(page, writeFolder("art", { ...Object.fromEntries(paths), "render.png": RED }));
    await shows(page, "#file-list li", /render\.png.*Not used/);
    const job = await bake(page);
    assert.deepEqual(
        job.request.files,
        Object.fromEntries(Object.entries(files).map(([name, content]) => [name, sha256(content)])),
    );
    assert.deepEqual([job.name, warningCodes(job)], ["shed", ["no_lights"]]);
    const scene = Buffer.from(
        await (await daemon.request("GET", `/v1/jobs/${job.id}/files/scene.glb`)).arrayBuffer(),
    );
    assert.ok(scene.includes(RED) && scene.includes(GREEN));
});

pageTest("an FBX bakes with its texture, and again with a change to its light", async (page) => {
    const program = "import test_import; print(test_import.FBX)";
    const embedding = execFileSync(process.env.PYTHON ?? "/usr/bin/python3", ["-B", "-c", program], {
        cwd: `${ROOT}tests/e2e`,
    });
    const fbx = String(embedding).replace('Content: "PICTURE"', "");
    const daemon = await openForm(page);
    await makeQuick(page);
    await drop(page, [
        ["wood.png", RED],
        ["stone.png", GREEN],
        ["level.fbx", fbx],
    ]);
    await lists(page, ["level.fbx: Scene", "wood.png: Of the scene", "stone.png: Not used"]);
    const job = await bake(page);
    assert.ok(!warningCodes(job).includes("missing_texture"));
    const [light] = (await daemon.manifest(job.id)).lights;
    await page.getByRole("tab", { name: "Files" }).waitFor();
    await press(page, "Settings", "tab");
    await entry(page, "Sun", light.name).locator("summary").click();
    await control(page, "Intensity scale").fill("2");
    const again = await bake(page, "Bake again");
    assert.deepEqual([again.base, again.request.files], [job.id, job.request.files]);
    assert.ok(Math.abs((await daemon.manifest(again.id)).lights[0].intensity / light.intensity - 2) < 1e-5);
});

pageTest(
    "a .gltf names its files however it was saved, and their accents however they are spelt",
    async (page) => {
        await openForm(page);
        const text = JSON.stringify({ buffers: [{ uri: "data\\caf%C3%A9 1.bin" }] });
        const marked = `\ufeff${text}`;
        for (const content of [marked, Buffer.from(marked, "utf16le"), `${"\r\n".repeat(20)}${text}`]) {
            await drop(page, [
                ["level.gltf", content],
                ["Cafe\u0301 1.bin", ""],
            ]);
            await lists(page, ["level.gltf: Scene", "Cafe\u0301 1.bin: Of the scene"]);
            await press(page, "Remove all");
            await lists(page, []);
        }
    },
);
