// The textures of a probe volume. See docs/volumes.md.
import { DataUtils, Vector4 } from "three";
import { readContainer } from "../core/containers.js";
import { mipmapsOf, volumeTexture } from "./textures.js";

/**
 * @import { Volume } from "../core/index.js"
 * @import { Source } from "./stored.js"
 */

const COLORS = /** @type {const} */ (["red", "green", "blue"]);

/** @param {Uint16Array} sum @param {Uint16Array[]} groups @param {number[]} gains */
function addHalves(sum, groups, gains) {
    for (let i = 0; i < sum.length; i++) {
        let value = 0;
        for (let group = 0; group < groups.length; group++)
            value += gains[group] * DataUtils.fromHalfFloat(groups[group][i]);
        sum[i] = DataUtils.toHalfFloat(Math.min(Math.max(value, -65504), 65504));
    }
}

/** @param {Source} source @param {Volume} volume */
export async function loadVolume(source, volume) {
    const load = (/** @type {string[]} */ names) =>
        Promise.all(names.map((name) => source.folder.read(name, readContainer)));
    const [shared, ...colors] = await Promise.all([
        load([volume.occlusion, volume.cells, volume.bricks]),
        ...COLORS.map((color) => load(source.setsOf(volume).map((set) => set[color]))),
    ]);
    const sums = colors.map(([first]) => volumeTexture({ ...first, faces: [[first.faces[0][0].slice()]] }));
    const textures = [...sums, ...shared.map(volumeTexture)];
    return {
        /** Red, green, blue, occlusion, cells and bricks. */
        textures,
        grid: new Vector4(...volume.origin, volume.spacing),

        /** @param {number[][]} gains */
        mix(gains) {
            sums.forEach((sum, color) => {
                const groups = colors[color].map((image) => mipmapsOf(image)[0].data);
                addHalves(/** @type {Uint16Array} */ (sum.image.data), groups, gains.map((gain) => gain[color]));
                sum.needsUpdate = true;
            });
        },

        dispose() {
            for (const texture of textures) texture.dispose();
        },
    };
}
