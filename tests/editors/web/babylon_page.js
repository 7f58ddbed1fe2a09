// What test_flat.py runs in Chromium for Babylon.js.
import { FreeCamera } from "@babylonjs/core/Cameras/freeCamera.js";
import { Engine } from "@babylonjs/core/Engines/engine.js";
import { ShadowGenerator } from "@babylonjs/core/Lights/Shadows/shadowGenerator.js";
import "@babylonjs/core/Materials/Textures/baseTexture.polynomial.js";
import { RawCubeTexture } from "@babylonjs/core/Materials/Textures/rawCubeTexture.js";
import { SphericalPolynomial } from "@babylonjs/core/Maths/sphericalPolynomial.js";
import { Color3 } from "@babylonjs/core/Maths/math.color.js";
import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import { TransformNode } from "@babylonjs/core/Meshes/transformNode.js";
import { Scene } from "@babylonjs/core/scene.js";
import { loadBake } from "/clients/js/babylon/index.js";

const canvas = document.createElement("canvas");
const engine = new Engine(canvas, false, { useExactSrgbConversions: true });

function whiteEnvironment(scene) {
    const texture = new RawCubeTexture(scene, Array(6).fill(new Uint8Array(4).fill(255)), 1);
    texture.sphericalPolynomial = new SphericalPolynomial();
    texture.sphericalPolynomial.addAmbient(Color3.White());
    return texture;
}

/** The view is in the space of the bake, which Babylon.js mirrors in a left-handed scene. */
function addCamera(scene, root, { position, target, fov }) {
    const toWorld = (point) => Vector3.TransformCoordinates(Vector3.FromArray(point), root.computeWorldMatrix(true));
    const camera = new FreeCamera("Camera", toWorld(position), scene);
    camera.setTarget(toWorld(target));
    scene.activeCamera = Object.assign(camera, { fov: fov * Math.PI / 180, minZ: 0.1 });
}

function addShadows({ lights: [{ light }], root }) {
    const generator = Object.assign(new ShadowGenerator(1024, light), { bias: 0.003 });
    light.autoCalcShadowZBounds = true;
    generator.addShadowCaster(root);
    for (const mesh of root.getChildMeshes()) mesh.receiveShadows = true;
}

async function render(scene) {
    await scene.whenReadyAsync();
    scene.render();
    return canvas.toDataURL().split(",")[1];
}

export async function draw(folder, { width, height, camera, objects = {} }, { output, ...test }) {
    const { environment, carried, own, shadows } = test;
    const scene = new Scene(engine);
    try {
        engine.setSize(width, height);
        scene.clearColor.set(0, 0, 0, 1);
        scene.useRightHandedSystem = Boolean(carried);
        if (environment) scene.environmentTexture = whiteEnvironment(scene);
        const bake = await loadBake(folder, scene, { output });
        if (carried) {
            bake.root.parent = new TransformNode("Carrier", scene);
            bake.root.parent.position.set(5, 1, -3);
            bake.root.parent.rotation.y = 1;
        }
        if (own) {
            const original = scene.getMeshByName(own);
            bake.light(Object.assign(original.clone(own), { material: original.material.clone("Own") }));
            original.dispose();
        }
        if (shadows) addShadows(bake);
        addCamera(scene, bake.root, camera);
        if (Object.keys(objects).length) await render(scene); // objects move only after a first frame, as in a game
        for (const [name, { translation }] of Object.entries(objects))
            scene.getNodeByName(name).position.fromArray(translation);
        return await render(scene);
    } finally {
        scene.dispose();
    }
}

/** The output that is loaded, and what the scene holds after `dispose` that it did not hold before. */
export async function loadAndDispose(folder, options) {
    const scene = new Scene(engine);
    const held = () => [scene.meshes, scene.transformNodes, scene.lights, scene.materials, scene.textures].flat()
        .filter((item) => item !== scene.environmentBRDFTexture).length;
    try {
        const bake = await loadBake(folder, scene, options);
        bake.dispose();
        return { output: bake.output, left: held() };
    } finally {
        scene.dispose();
    }
}
