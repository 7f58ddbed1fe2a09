// What test_flat.py runs in Chromium for PlayCanvas.
import * as pc from "playcanvas";
import { loadBake } from "/clients/js/playcanvas/index.js";

const canvas = document.body.appendChild(document.createElement("canvas"));
const app = new pc.Application(canvas, { graphicsDeviceOptions: { antialias: false } });
const eye = new pc.Entity("Camera");
eye.addComponent("camera", { clearColor: pc.Color.BLACK, nearClip: 0.1 });
app.root.addChild(eye);
app.scene.layers.getLayerById(pc.LAYERID_SKYBOX).enabled = false;
const white = new pc.Texture(app.graphicsDevice, { width: 1, height: 1, levels: [new Uint8Array(4).fill(255)] });

function render() {
    app.graphicsDevice.frameStart();
    app.render();
    app.graphicsDevice.frameEnd();
    return canvas.toDataURL().split(",")[1];
}

export async function draw(folder, { width, height, camera, objects = {} }, { output, ...test }) {
    const { environment, carried, own, shadows } = test;
    app.graphicsDevice.setResolution(width, height);
    app.scene.envAtlas = environment ? white : null;
    const bake = await loadBake(folder, app, { output });
    try {
        if (carried) {
            bake.root.setPosition(5, 1, -3);
            bake.root.setEulerAngles(0, 60, 0);
        }
        if (own) {
            const original = bake.root.findByName(own);
            const copy = original.clone();
            original.parent.addChild(copy);
            original.destroy();
            bake.light(copy);
        }
        if (shadows)
            Object.assign(bake.lights[0].light.light, { castShadows: true, shadowDistance: 9, normalOffsetBias: 0.02 });
        const toWorld = (point) => bake.root.getWorldTransform().transformPoint(new pc.Vec3(point));
        eye.camera.fov = camera.fov;
        eye.setPosition(toWorld(camera.position));
        eye.lookAt(toWorld(camera.target));
        if (Object.keys(objects).length) render(); // objects move only after a first frame, as in a game
        for (const [name, { translation }] of Object.entries(objects))
            bake.root.findByName(name).setLocalPosition(...translation);
        return render();
    } finally {
        bake.dispose();
    }
}

/** The output that is loaded, and what the application holds after `dispose` that it did not hold before. */
export async function loadAndDispose(folder, options) {
    const held = () => app.root.children.length + app.assets.list().length + app.graphicsDevice.textures.size;
    const before = held();
    const bake = await loadBake(folder, app, options);
    bake.dispose();
    return { output: bake.output, left: held() - before };
}
