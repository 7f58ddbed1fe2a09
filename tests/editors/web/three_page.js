// What test_three.py runs in Chromium.
import * as THREE from "three";
import { ProbeCells, blendHarmonics } from "/clients/js/core/index.js";
import { loadBake } from "/clients/js/three/index.js";
import * as singleFile from "/clients/three/kiln.js";

// All runs under the policy of the daemon's web page. What it blocks is logged, which fails the test.
document.head.append(Object.assign(document.createElement("meta"), {
    httpEquiv: "Content-Security-Policy",
    content: "default-src 'none'; script-src 'self'; img-src 'self'; connect-src 'self'; " +
        "require-trusted-types-for 'script'",
}));

const renderer = new THREE.WebGLRenderer();

function render(scene, { width, height, camera: view }) {
    const camera = new THREE.PerspectiveCamera(view.fov, width / height, 0.1, 100);
    camera.position.fromArray(view.position);
    camera.lookAt(...view.target);
    camera.applyMatrix4(scene.children[0].matrix); // the view is in the bake's space
    renderer.setSize(width, height);
    renderer.render(scene, camera);
    return renderer.domElement.toDataURL().split(",")[1];
}

let whiteSky;

function world(bake, hasEnvironment) {
    const scene = new THREE.Scene().add(bake.scene);
    if (hasEnvironment) {
        whiteSky ??= Object.assign(new THREE.DataTexture(new Uint8Array(64 * 32 * 4).fill(255), 64, 32),
            { mapping: THREE.EquirectangularReflectionMapping, needsUpdate: true });
        scene.environment = whiteSky;
    }
    return scene;
}

/** `view` is a preview's request. Its changes are made after a first frame, as in a game. */
export async function draw(folder, view, how) {
    const { isSingleFile, hasEnvironment, first, withShadowMap, isTurned, ...options } = how;
    const bake = await (isSingleFile ? singleFile.loadBake(folder)
        : loadBake(first ?? folder, { renderer, ...options }));
    const scene = world(bake, hasEnvironment);
    renderer.shadowMap.enabled = Boolean(withShadowMap);
    if (withShadowMap) {
        scene.traverse((object) => (object.receiveShadow = true));
        scene.getObjectByName(withShadowMap).castShadow = true;
    }
    render(scene, { ...view, width: 8, height: 8 });
    for (const [name, { translation }] of Object.entries(view.objects ?? {}))
        scene.getObjectByName(name).position.fromArray(translation);
    for (const [name, change] of Object.entries(view.groups ?? {})) bake.setGroup(name, change);
    if (isTurned) bake.scene.applyMatrix4(new THREE.Matrix4().makeRotationZ(2).setPosition(5, 1, -3));
    if (first) await bake.replaceLightmaps(folder);
    return render(scene, view);
}

/** All that the manual of the first release showed of kiln.js. */
export async function drawAsReleased(folder, view) {
    let hasLoader = false;
    const { scene, gltf, manifest, probes } =
        await singleFile.loadBake(folder, { setUpLoader: (loader) => (hasLoader = "setKTX2Loader" in loader) });
    const mover = scene.getObjectByName("Mover");
    const player = new THREE.Mesh(mover.geometry, new THREE.MeshLambertMaterial({
        color: mover.material.color, flatShading: mover.material.flatShading,
    }));
    player.position.copy(mover.position);
    mover.removeFromParent();
    probes.light(player, scene);
    const { material } = scene.getObjectByName("Tile");
    let ownHookRan = false;
    material.onBeforeCompile = () => (ownHookRan = true);
    const png = render(new THREE.Scene().add(scene, player), view);
    const own = new singleFile.Probes(await (await fetch(`${folder}/${manifest.probes}`)).json());
    return {
        png,
        facts: [hasLoader, ownHookRan, gltf.scene === scene, material.lightMap.channel, material.lightMapIntensity],
        samples: [probes, own].map((each) => each.sample(player.position).toArray()),
    };
}

/** What a page that shows bakes needs of the loader. */
export async function describe(folder, view, options) {
    const fetched = [];
    const memory = () => ({ ...renderer.info.memory });
    (await loadBake(folder).then((bake) => (render(world(bake), view), bake))).dispose(); // three.js keeps some tables
    const before = memory();
    const fetchAndNote = (url) => (fetched.push(url), fetch(url.replace("elsewhere", folder)));
    const bake = await loadBake("elsewhere", { renderer, fetch: fetchAndNote, ...options });
    const [scene, surfaces] = [world(bake), []];
    render(scene, view);
    scene.traverse((object) => object.isMesh && surfaces.push(bake.surfaceOf(object)));
    await bake.replaceLightmaps("elsewhere");
    render(scene, view);
    const loaded = memory();
    bake.dispose();
    const lights = bake.lights.map(({ entry }) => entry.name);
    return { fetched, surfaces, lights, output: bake.output, groups: bake.groups, before, loaded, after: memory() };
}

/** The message with which loading fails, where files whose names end in `cut` lose their second half. */
export async function refusal(folder, { cut, lacks, replaceBy, group, ...options }) {
    const gl = renderer.getContext();
    const getExtension = (name) => name.includes(lacks) ? null : gl.getExtension(name);
    const device = { getContext: () => ({ getExtension }) };
    const fetchCut = async (url) => {
        const response = await fetch(url);
        if (!url.endsWith(cut)) return response;
        const bytes = await response.arrayBuffer();
        return new Response(bytes.slice(0, bytes.byteLength / 2));
    };
    try {
        const bake = await loadBake(folder, { renderer: device, fetch: fetchCut, ...options });
        if (replaceBy) await bake.replaceLightmaps(replaceBy);
        if (group) bake.setGroup(...group);
        return `loaded ${bake.output}`;
    } catch (error) {
        return error.message;
    }
}

export function lookUp(file, positions) {
    const [cells, hint] = [new ProbeCells(file), { cell: 0 }];
    return positions.map((at) => blendHarmonics(file, cells.blend(at, hint))[0]);
}
