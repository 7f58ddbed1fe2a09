// The bake's sky, as bakers/lights/sky.c reads its settings.
/** @import { Manifest } from "../js/core/index.js" */
/** @import { Files } from "./job_files.js" */
import * as THREE from "three";
import { EXRLoader } from "three/addons/loaders/EXRLoader.js";
import { HDRLoader } from "three/addons/loaders/HDRLoader.js";

const SHADER = {
    vertexShader: /* glsl */ `
varying vec3 way;
void main() {
    vec2 slope = isOrthographic ? vec2(0.0) : position.xy / vec2(projectionMatrix[0][0], projectionMatrix[1][1]);
    way = vec3(slope, -1.0) * mat3(viewMatrix);
    gl_Position = vec4(position.xy, 1.0, 1.0);
}`,
    fragmentShader: /* glsl */ `
#include <common>
varying vec3 way;
uniform vec3 sky, horizon, ground;
uniform sampler2D panorama;
uniform float gain, turns;
void main() {
    vec3 to = normalize(way), light = mix(horizon, to.y > 0.0 ? sky : ground, abs(to.y));
    #ifdef FIRST_ROW
    vec2 at = vec2(fract(atan(to.z, to.x) / PI2 + 0.5 + turns), 0.5 - FIRST_ROW * asin(to.y) / PI);
    light = textureLod(panorama, at, 0.0).rgb;
    #endif
    gl_FragColor = vec4(min(gain * light, 65504.0), 1.0);
}`,
};

const SAMPLING = {
    minFilter: THREE.LinearFilter,
    magFilter: THREE.LinearFilter,
    wrapS: THREE.RepeatWrapping,
    generateMipmaps: false,
};

/**
 * `firstRow` is 1 where that is the top, and -1 where it is the bottom.
 * @param {ArrayBuffer} file
 */
async function decodePanorama(file) {
    const start = new TextDecoder().decode(file.slice(0, 2));
    const loader = start === "#?" ? new HDRLoader() : start === "v/" ? new EXRLoader() : undefined;
    if (!loader) {
        const image = await createImageBitmap(new Blob([file]), { colorSpaceConversion: "none" });
        return { texture: Object.assign(new THREE.Texture(image), { colorSpace: THREE.SRGBColorSpace }), firstRow: 1 };
    }
    const { data, width, height } = loader.parse(file);
    const texture = new THREE.DataTexture(data, width, height, THREE.RGBAFormat, THREE.HalfFloatType);
    return { texture, firstRow: loader instanceof EXRLoader ? -1 : 1 };
}

/**
 * @param {Files} files
 * @param {Manifest} manifest
 */
export async function loadSky(files, { settings, inputs, warnings }) {
    const isWhite = warnings?.some(({ code }) => code === "no_lights");
    const environment = isWhite ? { color: [1, 1, 1] } : (settings.environment ?? {});
    const { image, color, intensity = 1, rotation = 0 } = environment;
    if (image && !inputs?.[image]) throw new Error("the bake's panorama is not among its files");
    const panorama = image ? await decodePanorama(await (await files(inputs?.[image] ?? "")).arrayBuffer()) : undefined;
    const texture = panorama && Object.assign(panorama.texture, SAMPLING, { needsUpdate: true });
    const band = (/** @type {string} */ name) => [name, environment[name] ?? color ?? [0, 0, 0]];
    const values = [
        ...["sky", "horizon", "ground"].map(band),
        ...Object.entries({ panorama: texture, gain: intensity * settings.exposure, turns: rotation / 360 }),
    ];
    const material = new THREE.ShaderMaterial({
        ...SHADER,
        uniforms: Object.fromEntries(values.map(([name, value]) => [name, { value }])),
        defines: panorama ? { FIRST_ROW: panorama.firstRow.toFixed(1) } : {},
        depthWrite: false,
    });
    const mesh = Object.assign(new THREE.Mesh(new THREE.PlaneGeometry(2, 2), material), { frustumCulled: false });
    return { mesh, dispose: () => [mesh.geometry, material, texture].forEach((part) => part?.dispose()) };
}
