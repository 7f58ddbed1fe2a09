// The panel for a bake's pages, with their shadowmask and direction images.
/** @import { Job, Manifest } from "./api.js" */
import { getFile } from "./api.js";
import { errorBox, exposureSlider, make, menu, messageOf } from "./dom.js";
import { decodeExr, decodePng } from "./images.js";
import { RasterView } from "./raster_view.js";

/** @typedef {{title: string, key: "color" | "direction" | "shadowmask", channels: number[]}} Layer */

/**
 * @param {Manifest} manifest
 * @returns {Layer[]}
 */
function layersOf({ lightmaps, lights = [] }) {
    /** @type {Layer[]} */
    const layers = [
        { title: "Light", key: "color", channels: [0, 1, 2] },
        { title: "Direction", key: "direction", channels: [0, 1, 2] },
        { title: "Direction, alpha", key: "direction", channels: [3, 3, 3] },
        { title: "Shadowmask", key: "shadowmask", channels: [0, 1, 2] },
    ];
    [..."RGBA"].forEach((letter, channel) => {
        const names = lights.filter((light) => light.channel === channel).map((light) => light.name);
        const title = `Shadowmask ${letter}: ${names[0]}${names.length > 1 ? ` and ${names.length - 1} more` : ""}`;
        if (names.length) layers.push({ title, key: "shadowmask", channels: [channel, channel, channel] });
    });
    return layers.filter(({ key }) => lightmaps[0][key]);
}

/**
 * @param {Job} job
 * @param {Manifest} manifest
 */
export function lightmapsPanel(job, manifest) {
    const layers = layersOf(manifest);
    const [about, texel, trouble] = [make("span"), make("span", { className: "texel" }), errorBox()];
    const view = new RasterView((text) => (texel.textContent = text));
    const exposure = exposureSlider((factor) => view.expose(factor));
    let wanted = { page: 0, layer: 0 };

    /** @param {{page?: number, layer?: number}} change */
    async function show(change) {
        const mine = (wanted = { ...wanted, ...change });
        const { key, channels } = layers[mine.layer];
        const name = manifest.lightmaps[mine.page][key] ?? "";
        view.stage.ariaBusy = "true";
        trouble.textContent = "";
        try {
            const raster = await (key === "color" ? decodeExr : decodePng)(
                await (await getFile(job.id, name)).arrayBuffer(),
            );
            if (mine !== wanted) return;
            view.show(raster, channels);
            exposure.hidden = key !== "color";
            about.textContent = `${name} · ${raster.width} × ${raster.height} · drag to pan, scroll to zoom`;
        } catch (error) {
            trouble.textContent = messageOf(error);
        }
        view.stage.ariaBusy = "false";
    }

    const controls = make(
        "div",
        { className: "row" },
        menu(
            "Page",
            manifest.lightmaps.map((_, index) => [`${index}`, `${index}`]),
            (page) => show({ page: Number(page) }),
        ),
        menu(
            "Image",
            layers.map(({ title }, index) => [`${index}`, title]),
            (layer) => show({ layer: Number(layer) }),
        ),
        exposure,
        make("button", { className: "push", onclick: () => view.fit() }, "Fit"),
    );
    show({});
    return make(
        "div",
        { className: "panel" },
        controls,
        trouble,
        view.stage,
        make("div", { className: "row caption" }, about, texel),
    );
}
