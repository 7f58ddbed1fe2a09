// The side bar, the token dialog, deleting jobs, and the layout.
import assert from "node:assert/strict";
import {
    DESKTOP, ENDLESS, FAILED_REQUEST, PHONE, once, openForm, openJob, pageTest, press, sceneBytes, screenshot, settled,
    sharedDaemon, startDaemon, textOf,
} from "./harness.mjs";

const ROLES = { alice: "user", bob: "user", wall: "read-only", root: "admin" };
const tokenOf = (name) => name.padEnd(16, "-");

// It has no worker, so its jobs stay queued, and cost nothing.
const office = once(() =>
    startDaemon({
        flags: ["--threads", "0"],
        tokens: Object.entries(ROLES).map(([name, role]) => `${name} ${role} ${tokenOf(name)}`),
    }),
);

const officeAs = async (name) => (await office()).as(tokenOf(name));

/** Replaces the office's jobs with these, which are alice's and have ended unless they say otherwise. */
async function stock(...requests) {
    const admin = await officeAs("root");
    const old = await admin.jobs();
    if (old.length) await admin.call("POST", "/v1/jobs/delete", { ids: old.map(({ id }) => id) });
    const jobs = [];
    for (const { owner = "alice", queued = false, pinned = false, ...request } of requests) {
        const job = await (await officeAs(owner)).submit(request);
        if (!queued) await admin.call("POST", `/v1/jobs/${job.id}/cancel`, {});
        await admin.call("POST", `/v1/jobs/${job.id}/change`, { pinned });
        jobs.push(job);
    }
    return jobs;
}

const namesLeft = async () => (await (await officeAs("root")).jobs()).map(({ name }) => name).sort();
const dialog = (page) => page.getByRole("dialog", { name: "Delete jobs" });
const deleteShown = (page) => press(page.locator("#job"), "Delete");

async function entries(page, kind) {
    await dialog(page).waitFor();
    return (await page.locator(`.${kind} li`).allInnerTexts()).map((text) => text.replace(/\n+/, ": "));
}

async function signIn(page, name, job) {
    await page.addInitScript((token) => sessionStorage.setItem("kiln.token", token), tokenOf(name));
    await (job ? openJob(page, job, await office()) : openForm(page, await office()));
    await page.locator("#caller-name", { hasText: name }).waitFor({ state: "attached" });
}

/** Fails unless the whole of an element is in the window, with nothing over its middle. Nothing is scrolled. */
async function assertInView(locator) {
    const seen = await locator.evaluate((element) => {
        const { left, top, right, bottom } = element.getBoundingClientRect();
        const inside = left >= 0 && top >= 0 && right <= innerWidth && bottom <= innerHeight;
        return inside && element.contains(document.elementFromPoint((left + right) / 2, (top + bottom) / 2));
    });
    assert.ok(seen, `${locator} is out of view`);
}

pageTest("the side bar claims nothing until a token lets it ask", { allowed: [FAILED_REQUEST] }, async (page) => {
    await stock();
    await openForm(page, await office());
    await page.locator("#token").waitFor();
    const side = page.locator("body > aside");
    assert.doesNotMatch(await side.ariaSnapshot(), /Nothing baked|None connected/);
    await screenshot(page, "token");
    await page.fill("#token", tokenOf("alice"));
    await press(page, "Connect");
    await side.getByText("Nothing baked yet").waitFor();
    assert.match(await side.ariaSnapshot(), /None connected/);
});

pageTest("a job is deleted only after a yes, and not while it is pinned", async (page) => {
    const [job] = await stock({ name: "<i>Hall</i>", pinned: true }, { name: "Other" });
    await signIn(page, "alice", job);
    await page.locator("#jobs a", { hasText: "Pinned" }).waitFor();
    await deleteShown(page);
    assert.deepEqual(await entries(page, "kept"), ["<i>Hall</i>: It is pinned. Unpin it first."]);
    assert.deepEqual(await dialog(page).getByRole("button").allTextContents(), ["Close"]);
    await press(page, "Close");
    await press(page, "Unpin");
    await page.getByRole("button", { name: "Pin", exact: true }).waitFor();
    await deleteShown(page);
    await dialog(page).waitFor();
    await page.keyboard.press("Enter"); // the safe answer has the focus
    await dialog(page).waitFor({ state: "detached" });
    assert.deepEqual(await namesLeft(), ["<i>Hall</i>", "Other"]);
    await deleteShown(page);
    await press(dialog(page), "Delete");
    await page.locator("#submit").waitFor();
    await page.locator("#jobs a", { hasText: "Hall" }).waitFor({ state: "detached" });
    assert.deepEqual(await namesLeft(), ["Other"]);
});

pageTest("deleting in bulk says what will be cancelled, and what stays", async (page) => {
    await stock({ name: "Old" }, { name: "Busy", queued: true }, { name: "Final", pinned: true }, { name: "His", owner: "bob" });
    await signIn(page, "alice");
    await press(page, "Select");
    await page.getByLabel("All listed").check();
    await press(page, "Delete 4");
    const [busy, old, ...more] = await entries(page, "doomed");
    assert.deepEqual([busy, old.split(":")[0], more], ["Busy: It is still queued, and will be cancelled.", "Old", []]);
    assert.deepEqual(await entries(page, "kept"), [
        "His: It belongs to bob. Ask them, or an admin.",
        "Final: It is pinned. Unpin it first.",
    ]);
    await screenshot(page, "delete");
    await press(dialog(page), "Delete");
    await dialog(page).waitFor({ state: "detached" });
    assert.deepEqual(await namesLeft(), ["Final", "His"]);
});

pageTest("a range is deleted, but for a job pinned meanwhile", { allowed: [FAILED_REQUEST] }, async (page) => {
    const [, b, c] = await stock(...[..."ABCDE"].map((name) => ({ name })));
    await signIn(page, "root");
    await press(page, "Select");
    await page.getByLabel("Select B", { exact: true }).click();
    await page.getByLabel("Select D", { exact: true }).click({ modifiers: ["Shift"] });
    await press(page, "Delete 3");
    await page.route("**/v1/jobs/delete", (route) => route.abort(), { times: 1 });
    await press(dialog(page), "Delete");
    assert.match(await textOf(page, ".deletion .error"), /Cannot reach the server/);
    const alice = await officeAs("alice");
    await alice.call("POST", `/v1/jobs/${b.id}/change`, { pinned: true });
    await alice.call("DELETE", `/v1/jobs/${c.id}`);
    await press(dialog(page), "Delete");
    await page.getByText("1 job cannot be deleted").waitFor();
    assert.deepEqual(await entries(page, "kept"), ["B: It is pinned. Unpin it first."]);
    assert.deepEqual(await namesLeft(), ["A", "B", "E"]);
});

pageTest("a reader cannot delete, and a link to a deleted job says so", { allowed: [FAILED_REQUEST] }, async (page) => {
    const [job] = await stock({ name: "Hall", queued: true });
    await signIn(page, "wall", job);
    await deleteShown(page);
    assert.deepEqual(await entries(page, "kept"), ["Hall: A read-only token cannot change jobs."]);
    await press(page, "Close");
    await (await officeAs("alice")).call("DELETE", `/v1/jobs/${job.id}`);
    await page.reload();
    assert.match(await textOf(page, "#job .error"), new RegExp(job.id));
});

for (const queued of [false, true]) {
    const title = `a job that someone else deletes leaves the screen, ${queued ? "unfinished" : "ended"}`;
    pageTest(title, { allowed: [FAILED_REQUEST] }, async (page) => {
        const [job] = await stock({ name: "<i>Hall</i>", queued });
        await signIn(page, "bob", job);
        await page.locator("#job h2", { hasText: "Hall" }).waitFor();
        await (await officeAs("alice")).call("DELETE", `/v1/jobs/${job.id}`);
        await page.locator("#job h2").waitFor({ state: "detached" });
        assert.equal(await textOf(page, "#job"), 'The job "<i>Hall</i>" has been deleted.');
    });
}

pageTest("a running job is cancelled and deleted", { allowed: [FAILED_REQUEST] }, async (page) => {
    const daemon = await sharedDaemon();
    const job = await daemon.submit({ name: "Endless", settings: ENDLESS });
    try {
        await openJob(page, job);
        await page.locator("#job .state.running").waitFor();
        await screenshot(page, "running");
        await deleteShown(page);
        assert.deepEqual(await entries(page, "doomed"), ["Endless: It is still running, and will be cancelled."]);
        await press(dialog(page), "Delete");
        await page.locator("#submit").waitFor();
        assert.equal((await daemon.request("GET", `/v1/jobs/${job.id}`)).status, 404);
    } finally {
        await daemon.request("POST", `/v1/jobs/${job.id}/cancel`, {});
    }
});

pageTest("Bake and Reset camera stay in view, however many controls are open", DESKTOP, async (page) => {
    const unfold = () => page.evaluate(() => document.querySelectorAll("details").forEach((box) => (box.open = true)));
    await openForm(page);
    await page.locator("#bake").waitFor();
    await unfold();
    await assertInView(page.locator("#bake"));
    await openJob(page);
    await settled(page);
    await page.locator(".drawer-buttons button").first().click();
    await unfold();
    await screenshot(page, "crowded");
    const reset = page.getByRole("button", { name: "Reset camera" });
    await assertInView(reset);
    await page.locator(".results > .panel").evaluate((panel) => {
        for (let row = 0; row < 30; row++) panel.prepend(document.createElement("select"));
    });
    await assertInView(reset);
    await press(page, "Settings", "tab");
    await page.locator("#job textarea").waitFor({ state: "attached" });
    await unfold();
    await assertInView(page.getByRole("button", { name: "Bake again" }));
});

pageTest("on a phone the job has the screen, and the lists open over it", PHONE, async (page) => {
    const job = await (await sharedDaemon()).bake({ name: "A-long-name-".repeat(12), scene: sceneBytes("page_scenes.unlit_yard") });
    await openJob(page, job);
    await page.locator(".notice.warning").waitFor();
    await page.getByRole("button", { name: "1 warning" }).tap();
    assert.ok(await page.locator(".notice.warning").isHidden());
    await page.getByRole("tab", { name: "Files" }).waitFor();
    for (const tab of await page.getByRole("tab").all()) {
        await tab.tap();
        await assertInView(tab);
        const widths = await page.evaluate(() =>
            [...document.querySelectorAll("html, main, .panel")].map((box) => box.scrollWidth - box.clientWidth),
        );
        assert.equal(Math.max(...widths), 0, `${await tab.textContent()} is too wide`);
    }
    await page.keyboard.press("ArrowRight"); // from the last tab to the first
    assert.equal(await page.getByRole("tab", { selected: true }).textContent(), "Preview");
    await settled(page);
    await assertInView(page.getByRole("button", { name: "Reset camera" }));
    await press(page, "Jobs");
    await page.locator(`#jobs a[href="#${job.id}"]`).tap();
    await assertInView(page.locator("#job > header h2"));
});
