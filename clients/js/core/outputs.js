// Chooses among a bake's encoded outputs. See docs/encodings.md.

/** @import { Encoded, Manifest } from "./manifest.js" */

/** @type {Record<string, string>} */
const EXTENSIONS = {
    dxt1: "WEBGL_compressed_texture_s3tc",
    dxt5: "WEBGL_compressed_texture_s3tc",
    bc6h: "EXT_texture_compression_bptc",
    etc1: "WEBGL_compressed_texture_etc",
    etc2: "WEBGL_compressed_texture_etc",
    astc: "WEBGL_compressed_texture_astc",
};

/** What a device lacks for a file, or null. @param {WebGL2RenderingContext | undefined} gl @param {Encoded} file */
function lackFor(gl, { compression, encoding, decode }) {
    if (compression === "none") return null;
    if (!(compression in EXTENSIONS)) return `${compression}, which is not read in WebGL`;
    if (!gl) return null;
    const name = EXTENSIONS[compression] + (compression.startsWith("dxt") && decode.srgb ? "_srgb" : "");
    const extension = gl.getExtension(name);
    if (!extension) return `${name}, which this device lacks`;
    if (compression === "astc" && encoding === "hdr" && !extension.getSupportedProfiles().includes("hdr"))
        return "ASTC's HDR profile, which this device lacks";
    return null;
}

/**
 * The number of the output to load, or null for the EXRs and PNGs. "auto" takes the first that the device can.
 * @param {Manifest} manifest @param {number | "auto" | "exr"} wanted @param {WebGL2RenderingContext} [gl]
 */
export function chooseOutput(manifest, wanted, gl) {
    if (wanted === "exr" || (wanted === "auto" && !gl)) return null;
    const files = [...manifest.lightmaps, ...manifest.reflections ?? []].flatMap((item) => item.encoded ?? []);
    const outputs = [...new Set(files.map((file) => file.output))].sort((a, b) => a - b);
    const lackOf = (/** @type {number} */ output) =>
        files.filter((file) => file.output === output).map((file) => lackFor(gl, file)).find(Boolean);
    if (wanted === "auto") return outputs.find((output) => !lackOf(output)) ?? null;
    if (!outputs.includes(wanted))
        throw new Error(`the bake has no output ${wanted}; choose from ${["auto", "exr", ...outputs].join(", ")}`);
    if (lackOf(wanted)) throw new Error(`output ${wanted} needs ${lackOf(wanted)}`);
    return wanted;
}

/**
 * An output's file for one image of a page, or for a reflection probe, which needs no `layer`.
 * @param {{encoded?: Encoded[]}} item @param {number} output @param {string} [layer] @param {number} [index]
 */
export function findEncoded(item, output, layer, index) {
    const found = item.encoded?.find((file) =>
        file.output === output && (!layer || (file.layer === layer && file.index === index)));
    if (!found) throw new Error(`the manifest lists no ${layer ?? "cube"} in output ${output}`);
    return found;
}
