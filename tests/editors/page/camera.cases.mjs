// The viewer's camera. It moves alike whoever draws, so most cases go without WebGL.
import assert from "node:assert/strict";
import { PHONE, pageTest, press, screenshot, until } from "./harness.mjs";
import {
    assertLikeServer, assertNear, baked, cameraOf, cellsOf, drag, open, placeOf, scroll, stage,
} from "./viewer_support.mjs";

const house = baked("house");
const plan = baked("plan");
const SLOPE = 2 * Math.tan((25 * Math.PI) / 180); // the house's picture is this high, a metre away
const PIXEL = 0.03; // metres that a pointer's rounding may come to

/** Holds a key until the camera has come somewhere. */
async function hold(page, key, hasArrived) {
    const now = async () => (await import("/web/viewpoints.js")).viewpointOf({ id: location.hash.slice(1) }).camera;
    await page.keyboard.down(key);
    await until(async () => hasArrived((await page.evaluate(now)).position));
    await page.keyboard.up(key);
    return cameraOf(page);
}

const lookAt = (page, place) =>
    page.evaluate(async (detail) => (await import("/web/job_events.js")).sendJobEvent("look-at", detail), place);

pageTest("the wheel goes towards the pointer, and on through a wall", async (page) => {
    await open(page, await house());
    await scroll(page, 400, 0.2, -0.1);
    const { position, target } = await cameraOf(page);
    assertNear([position, target], [[0.6 * SLOPE, 2 + 0.3 * SLOPE, 3], [0.6 * SLOPE, 2 + 0.3 * SLOPE, 0]], PIXEL);
    for (let turn = 0; turn < 6; turn++) await scroll(page, 400);
    const inside = await cameraOf(page);
    assert.ok(inside.position[2] < -1 && inside.position[2] > -4, `${inside.position}`);
    assertNear(inside.target[2], -4, 0.01); // which it now orbits
    await drag(page, 0.5, 0);
    const distance = inside.position[2] + 4;
    assertNear((await cameraOf(page)).position, [inside.target[0] - distance, inside.target[1], -4], PIXEL);
    await press(page, "Reset camera");
    assertNear((await cameraOf(page)).position, [0, 2, 6], 1e-6);
});

pageTest("a double click turns to a surface and comes closer", async (page) => {
    await open(page, await house());
    await page.mouse.dblclick(...(await placeOf(page, -0.25, 0)));
    const { position, target } = await cameraOf(page);
    assertNear([position, target], [[-0.75 * SLOPE, 2, 3], [-1.5 * SLOPE, 2, 0]], PIXEL);
});

pageTest("a flier looks around where it is, and goes where it looks", async (page) => {
    await open(page, await house());
    await press(page, "Fly");
    const risen = await hold(page, "e", ([, y]) => y > 2.1);
    assertNear([risen.position[0], risen.position[2]], [0, 6], 1e-6);
    await drag(page, 0, 0.4); // 36 degrees down
    assert.deepEqual((await cameraOf(page)).position, risen.position);
    const { position } = await hold(page, "w", ([, , z]) => z < 5.8);
    assertNear((risen.position[1] - position[1]) / (6 - position[2]), Math.tan(Math.PI / 5), 0.02);
    assert.ok((await hold(page, "d", ([x]) => x > 0.1)).position[0] > 0.1);
});

pageTest("a walker keeps its eyes 1.6 m over the floor", async (page) => {
    await open(page, await house());
    await press(page, "Walk");
    assertNear((await cameraOf(page)).position, [0, 1.6, 6], 0.01);
    await drag(page, 0, 0.2);
    assertNear((await hold(page, "w", ([, , z]) => z < 5.8)).position[1], 1.6, 0.01);
    const [, , z] = (await cameraOf(page)).position;
    await scroll(page, (400 * (z + 1)) / 3); // three metres for each 400
    assertNear((await cameraOf(page)).position, [0, 1.9, -1], 0.02);
    await page.mouse.dblclick(...(await placeOf(page, 0, -0.3)));
    assertNear((await cameraOf(page)).position, [0, 1.9, -3.25], PIXEL); // before the back wall
});

pageTest("a pinch goes towards what is between the fingers, and a double tap focuses", PHONE, async (page) => {
    await open(page, await house());
    await screenshot(page, "viewer-phone");
    const [x, y] = await placeOf(page, 0, 0);
    const session = await page.context().newCDPSession(page);
    const fingers = (type, places, timestamp) =>
        session.send("Input.dispatchTouchEvent", { type, timestamp, touchPoints: places.map((right, id) => ({ id, x: x + right, y })) });
    await fingers("touchStart", [-30, 30]);
    await fingers("touchMove", [-60, 60]);
    await fingers("touchEnd", []);
    await until(async () => (await cameraOf(page)).position[2] < 3.1);
    assertNear((await cameraOf(page)).position, [0, 2, 3], 0.15);
    // All at once, since a loaded machine would otherwise make two single taps of them.
    const [time, tap] = [Date.now() / 1000, [["touchStart", [0]], ["touchEnd", []]]];
    await Promise.all([...tap, ...tap].map(([type, places]) => fingers(type, places, time)));
    await until(async () => (await cameraOf(page)).position[2] < 2);
    assertNear((await cameraOf(page)).position[2], 1.5, 0.01);
});

pageTest("a place is framed from before the wall that would hide it", async (page) => {
    await open(page, await house());
    await lookAt(page, { position: [0, 2, -1], radius: 0.1 });
    const near = await cameraOf(page);
    assertNear([near.target, near.position[0]], [0, 2, -1, 0], 1e-6);
    await lookAt(page, { camera: { position: [0, 2, -5], target: [0, 2, 0] } });
    await lookAt(page, { position: [0, 2, -2.5], radius: 1 });
    assertNear((await cameraOf(page)).position, [0, 2, -2.5 - 0.9 * 1.5], 0.01);
});

pageTest("an orthographic camera that looks straight down keeps its top", { webgl: true }, async (page) => {
    await open(page, await plan());
    const first = await cameraOf(page);
    assertNear([first.up, first.orthographic_height], [1, 0, 0, 6], 1e-6);
    await scroll(page, 400, 0, -0.25);
    const closer = await cameraOf(page);
    assertNear([closer.up, closer.orthographic_height, closer.position], [1, 0, 0, 3, 0.75, 5, 0], PIXEL);
    await drag(page, 0, -0.05);
    const tilt = 0.05 * Math.PI;
    assertNear((await cameraOf(page)).up, [Math.cos(tilt), Math.sin(tilt), 0], 0.02);
    await assertLikeServer(page);
    await drag(page, 0, 0.3); // no farther than straight down
    assertNear((await cameraOf(page)).up, [1, 0, 0], 1e-6);
    assert.ok(Math.max(...(await cellsOf(page)).flat()) > 50);
    assert.equal(await stage(page).getAttribute("data-drawn-by"), "server");
});
