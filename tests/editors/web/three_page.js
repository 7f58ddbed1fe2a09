// What test_three.py runs in Chromium.
import * as THREE from "three";
import { ProbeCells, blendHarmonics } from "/clients/js/core/index.js";
import { loadBake } from "/clients/three/kiln.js";

const renderer = new THREE.WebGLRenderer();

export async function draw(folder, { width, height, camera: view, objects = {} }) {
    const { scene } = await loadBake(folder);
    const camera = new THREE.PerspectiveCamera(view.fov, width / height, 0.1, 100);
    camera.position.fromArray(view.position);
    camera.lookAt(...view.target);
    renderer.setSize(width, height);
    renderer.render(scene, camera); // objects move only after a first frame, as in a game
    for (const [name, { translation }] of Object.entries(objects))
        scene.getObjectByName(name).position.fromArray(translation);
    renderer.render(scene, camera);
    return renderer.domElement.toDataURL().split(",")[1];
}

export function lookUp(file, positions) {
    const [cells, hint] = [new ProbeCells(file), { cell: 0 }];
    return positions.map((at) => blendHarmonics(file, cells.blend(at, hint))[0]);
}
