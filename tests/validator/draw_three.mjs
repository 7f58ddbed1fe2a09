// Usage: node draw_three.mjs REQUEST.json
// Draws bakes with clients/three/kiln.js in Chromium. The request lists `pictures` as {folder, output, preview},
// with `preview` as Kiln's preview takes it, and `lookups` as {file, positions}, whose results are printed.
import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { withPage } from "./browser.mjs";

const ORIGIN = "http://127.0.0.1"; // never reached: the route below answers everything
const FOLDERS = {
    three: fileURLToPath(new URL("node_modules/three", import.meta.url)),
    kiln: fileURLToPath(new URL("../../clients/three", import.meta.url)),
};
const IMPORTS = { three: "/three/build/three.module.js", "three/addons/": "/three/examples/jsm/" };

function serve(route) {
    const [, top, ...rest] = new URL(route.request().url()).pathname.split("/");
    if (top) return route.fulfill({ path: path.join(FOLDERS[top] ?? top, ...rest) });
    const body = `<script type="importmap">${JSON.stringify({ imports: IMPORTS })}</script>`;
    return route.fulfill({ contentType: "text/html", body });
}

async function draw({ folder, preview: { width, height, camera: view, objects = {} } }) {
    const THREE = await import("three");
    const { loadBake } = await import("/kiln/kiln.js");
    const { scene } = await loadBake(folder);
    const camera = new THREE.PerspectiveCamera(view.fov, width / height, 0.1, 100);
    camera.position.fromArray(view.position);
    camera.lookAt(...view.target);
    const renderer = new THREE.WebGLRenderer();
    renderer.setSize(width, height);
    renderer.render(scene, camera); // objects move only after a first frame, as in a game
    for (const [name, { translation }] of Object.entries(objects))
        scene.getObjectByName(name).position.fromArray(translation);
    renderer.render(scene, camera);
    return renderer.domElement.toDataURL().split(",")[1];
}

async function lookUp({ file, positions }) {
    const { Vector3 } = await import("three");
    const { Probes } = await import("/kiln/kiln.js");
    const [probes, hint] = [new Probes(file), { cell: 0 }];
    return positions.map((at) =>
        probes.sample(new Vector3(...at), undefined, hint).coefficients[0].toArray());
}

const { pictures, lookups } = JSON.parse(readFileSync(process.argv[2], "utf8"));
await withPage(async (page) => {
    page.on("console", (message) => message.type() === "error" && console.error(message.text()));
    await page.route(`${ORIGIN}/**`, serve);
    await page.goto(ORIGIN);
    for (const picture of pictures)
        writeFileSync(picture.output, await page.evaluate(draw, picture), "base64");
    const results = [];
    for (const lookup of lookups) results.push(await page.evaluate(lookUp, lookup));
    console.log(JSON.stringify(results));
});
