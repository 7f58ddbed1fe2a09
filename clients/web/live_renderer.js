// Draws a bake in WebGL, and develops its light as bakers/preview/develop.c does. This file and those that it imports
// are the only ones that need three.js.
/** @import { Camera } from "./camera.js" */
/** @import { Files } from "./job_files.js" */
/** @import { Shot } from "./server_pictures.js" */
import * as THREE from "three";
import { axesOf, distanceOf, heightAt } from "./camera.js";
import { LiveScene } from "./live_scene.js";

const DEVELOP = {
    vertexShader: "void main() { gl_Position = vec4(position, 1.0); }",
    fragmentShader: /* glsl */ `
uniform sampler2D light;
uniform float exposure;
void main() {
    vec3 color = clamp(texelFetch(light, ivec2(gl_FragCoord.xy), 0).rgb, 0.0, 65504.0) * exposure;
    vec3 excess = max(color - 0.5, 0.0);
    gl_FragColor = sRGBTransferOETF(vec4(min(color, 0.5) + 0.5 * excess / (excess + 0.5), 1.0));
}`,
};

/**
 * @param {Camera} camera
 * @param {number} aspect
 * @param {THREE.Sphere} bounds of the scene
 */
function lensOf(camera, aspect, bounds) {
    const position = new THREE.Vector3(...camera.position);
    const far = 1.01 * (position.distanceTo(bounds.center) + Math.max(bounds.radius, 1e-3));
    const near = Math.min(distanceOf(camera) / 200, far / 1000);
    const half = heightAt(camera, 1) / 2;
    const lens = camera.orthographic_height
        ? new THREE.OrthographicCamera(-half * aspect, half * aspect, half, -half, 0, far)
        : new THREE.PerspectiveCamera(THREE.MathUtils.radToDeg(2 * Math.atan(half)), aspect, near, far);
    lens.position.copy(position);
    lens.up.fromArray(axesOf(camera).up);
    lens.lookAt(new THREE.Vector3(...camera.target));
    lens.updateMatrixWorld();
    return lens;
}

export class LiveRenderer {
    #renderer;
    /** Linear, so that blended surfaces are laid over light, and not over developed colours. */
    #light = new THREE.WebGLRenderTarget(1, 1, { type: THREE.HalfFloatType, samples: 4 });
    #developer = new THREE.Mesh(
        new THREE.PlaneGeometry(2, 2),
        new THREE.ShaderMaterial({
            ...DEVELOP,
            uniforms: { light: { value: this.#light.texture }, exposure: { value: 1 } },
        }),
    );

    /**
     * @param {HTMLCanvasElement} canvas
     * @param {WebGL2RenderingContext} context
     */
    constructor(canvas, context) {
        if (!context.getExtension("EXT_color_buffer_float") && !context.getExtension("EXT_color_buffer_half_float"))
            throw new Error("this device cannot draw to half floats");
        this.#renderer = new THREE.WebGLRenderer({ canvas, context });
        this.#renderer.shadowMap.enabled = true;
        this.#renderer.debug.onShaderError = () => {
            throw new Error("this device cannot compile one of the scene's materials");
        };
        this.#developer.frustumCulled = false;
    }

    get isLost() {
        return this.#renderer.getContext().isContextLost();
    }

    /**
     * @param {Files} files
     * @param {number | undefined} output
     */
    load(files, output) {
        return LiveScene.load(files, output, this.#renderer);
    }

    /**
     * @param {LiveScene} scene
     * @param {Shot} shot
     */
    async draw(scene, { camera, exposure, width, height }) {
        const renderer = this.#renderer;
        const lens = lensOf(camera, width / height, scene.bounds);
        if (renderer.domElement.width !== width || renderer.domElement.height !== height)
            renderer.setSize(width, height, false);
        this.#light.setSize(width, height);
        renderer.setRenderTarget(this.#light);
        scene.render(renderer, lens, distanceOf(camera), exposure);
        this.#developer.material.uniforms.exposure.value = exposure;
        renderer.setRenderTarget(null);
        renderer.render(this.#developer, lens);
        const image = await createImageBitmap(renderer.domElement);
        if (this.isLost) throw new Error("the context was lost");
        return image;
    }

    /** Browsers allow a page only a few contexts, and are slow to collect one. */
    dispose() {
        this.#renderer.dispose();
        if (!this.isLost) this.#renderer.forceContextLoss();
    }
}
