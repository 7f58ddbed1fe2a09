// What the cases of the form and of the Settings tab share.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { control, press, sharedDaemon } from "./harness.mjs";

export const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** A Radiance panorama of one grey. */
export const panorama = (level = 128) =>
    Buffer.concat([
        Buffer.from("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 2 +X 4\n"),
        Buffer.alloc(32, Buffer.from([level, level, level, 129])),
    ]);

/** Drops files, each given as [name, bytes or text], on an element. */
export async function drop(page, files, selector = "main") {
    const dataTransfer = await page.evaluateHandle(
        (list) => {
            const transfer = new DataTransfer();
            for (const [name, bytes] of list) transfer.items.add(new File([new Uint8Array(bytes)], name));
            return transfer;
        },
        files.map(([name, content]) => [name, [...Buffer.from(content)]]),
    );
    await page.dispatchEvent(selector, "drop", { dataTransfer });
}

/** Waits until something visible within `selector` has that text. */
export const shows = (page, selector, hasText) =>
    page.locator(`${selector}:visible`, { hasText }).first().waitFor();

export const section = (page, name) =>
    page.getByRole("region", { name, exact: true }).locator("visible=true");

/** The controls of an object, a material or a light. */
export const entry = (page, title, name) => section(page, title).getByRole("group", { name, exact: true });

export async function makeQuick(page) {
    await control(page, "Samples").fill("4");
    await control(page, "Atlas size").fill("32");
}

/** Gives the job that the page goes to, once it has ended, with its `request`. */
export async function nextJob(page, act, daemon) {
    daemon ??= await sharedDaemon();
    const before = page.url();
    await act();
    await page.waitForURL((url) => url.href !== before && url.hash !== "");
    const job = await daemon.wait(new URL(page.url()).hash.slice(1));
    return { ...job, request: await daemon.call("GET", `/v1/jobs/${job.id}/request`) };
}

/** The same for a press of a button that must lead to a good bake. */
export async function bake(page, button = "Bake", daemon = undefined) {
    const job = await nextJob(page, () => press(page, button), daemon);
    assert.equal(job.state, "done", job.error?.message);
    return job;
}

export const warningCodes = (job) => job.warnings.map(({ code }) => code);
