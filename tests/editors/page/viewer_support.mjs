// What the viewer's cases share.
import assert from "node:assert/strict";
import { QUICK, control, once, openJob, sceneBytes, settled, sharedDaemon } from "./harness.mjs";

export const stage = (page) => page.locator(".stage:visible");
export const legendOf = (page) => page.locator(".legend:visible").textContent();
export const drawnBy = (page) => stage(page).getAttribute("data-drawn-by");

/** A function that bakes a scene of viewer_scenes.py when it is first called. */
export const baked = (name, settings = QUICK) =>
    once(async () => (await sharedDaemon()).bake({ scene: sceneBytes(`viewer_scenes.${name}`), settings }));

/** Waits through the redrawing that a change of the legend's height causes, too. */
export async function drawn(page) {
    do {
        await settled(page);
        await page.evaluate(async () => {
            for (let frame = 0; frame < 2; frame++) await new Promise(requestAnimationFrame);
        });
    } while ((await stage(page).getAttribute("aria-busy")) !== "false");
}

export async function open(page, job, daemon) {
    await openJob(page, job, daemon);
    await page.getByText(`job\u00a0${job.id}`).waitFor();
    await drawn(page);
    return job;
}

/** The job's camera and stops. */
export async function viewpoint(page) {
    await drawn(page);
    return page.evaluate(async () => (await import("/web/viewpoints.js")).viewpointOf({ id: location.hash.slice(1) }));
}

export const cameraOf = async (page) => (await viewpoint(page)).camera;

/** The window's place for one in the picture, which is measured from its centre, in shares of its height. */
export async function placeOf(page, right, down) {
    const { x, y, width, height } = await stage(page).boundingBox();
    return [x + width / 2 + right * height, y + height / 2 + down * height];
}

export async function drag(page, right, down) {
    await page.mouse.move(...(await placeOf(page, 0, 0)));
    await page.mouse.down();
    await page.mouse.move(...(await placeOf(page, right, down)));
    await page.mouse.up();
}

/** Turns the wheel over a place, and waits until the page has heard it. 400 halves the distance. */
export async function scroll(page, closer, right = 0, down = 0) {
    await page.mouse.move(...(await placeOf(page, right, down)));
    const heard = await stage(page).evaluateHandle((element) => ({
        wheel: new Promise((resolve) => element.addEventListener("wheel", () => resolve(), { once: true })),
    }));
    await page.mouse.wheel(0, -closer);
    await heard.evaluate(({ wheel }) => wheel);
    await drawn(page);
}

/** The picture as the mean RGB of each of 32 × 16 cells. */
export async function cellsOf(page) {
    await drawn(page);
    return stage(page).locator("canvas").first().evaluate((canvas) => {
        const { width, height } = canvas;
        const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
        const cells = Array.from({ length: 512 }, () => [0, 0, 0, 0]);
        for (let i = 0; i < width * height; i++) {
            const cell = cells[32 * Math.floor((16 * Math.floor(i / width)) / height) + Math.floor((32 * (i % width)) / width)];
            [data[4 * i], data[4 * i + 1], data[4 * i + 2], 1].forEach((value, part) => (cell[part] += value));
        }
        return cells.map(([red, green, blue, count]) => [red, green, blue].map((sum) => sum / (count || 1)));
    });
}

export const middleOf = async (page) => (await cellsOf(page))[8 * 32 + 16];

export function assertNear(actual, expected, tolerance) {
    const [found, wanted] = [actual, expected].map((value) => [value].flat(2));
    const isNear = wanted.every((value, i) => Math.abs(found[i] - value) <= tolerance);
    assert.ok(isNear && found.length === wanted.length, `${found} is not within ${tolerance} of ${wanted}`);
}

/** The live picture is the server's: in the mean, and in every cell. Errors are of 255. */
export async function assertLikeServer(page) {
    const live = (await cellsOf(page)).flat();
    assert.equal(await drawnBy(page), "live", await legendOf(page));
    await control(page, "Live").uncheck();
    const errors = (await cellsOf(page)).flat().map((value, i) => Math.abs(value - live[i]));
    assert.equal(await drawnBy(page), "server");
    const found = [errors.reduce((sum, error) => sum + error) / errors.length, Math.max(...errors)];
    assert.ok(found[0] < 0.5 && found[1] < 5, `the mean and the worst error are ${found}`);
}
