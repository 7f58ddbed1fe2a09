// The panel for a bake's pages: their light, directions and masks, whole or for one light group.
/** @import { Job, Manifest } from "./api.js" */
/** @import { Raster } from "./images.js" */
/** @import { Files, Layer } from "./lightmap_layers.js" */
import { getFile } from "./api.js";
import { exposureSlider, make, menu, messageOf } from "./dom.js";
import { readRaster } from "./images.js";
import { layersOf } from "./lightmap_layers.js";
import { legendItems } from "./lightmap_legend.js";
import { RasterView } from "./raster_view.js";

class Lightmaps {
    #id;
    /** @type {(Files & {groups?: Record<string, Files>})[]} */
    #pages;
    #layers;
    #wanted = { page: 0, group: "", layer: 0 };
    /** @type {{name: string, raster: Raster} | undefined} the last file read, which may hold several layers */
    #loaded;
    /** @type {Layer | undefined} */
    #shown;
    #exposure = 1;
    #texel = make("span", { className: "texel" });
    #about = make("span");
    #legend = make("div", { className: "image-legend", role: "group", ariaLabel: "Legend" });
    #message = make("div", { className: "no-image", role: "alert" });
    #view = new RasterView((text) => (this.#texel.textContent = text));
    #slider = exposureSlider((factor) => this.#expose(factor));

    /**
     * @param {Job} job
     * @param {Manifest} manifest
     */
    constructor(job, manifest) {
        this.#id = job.id;
        this.#pages = manifest.lightmaps;
        this.#layers = layersOf(manifest);
        this.panel = make(
            "div",
            { className: "panel lightmaps" },
            this.#controls(),
            make("div", { className: "picture" }, this.#view.stage, this.#message),
            this.#legend,
            make("div", { className: "row caption" }, this.#about, this.#texel),
        );
        this.#choose({});
    }

    #controls() {
        const [first] = this.#pages;
        /** @type {(texts: string[]) => [string, string][]} */
        const numbered = (texts) => texts.map((text, index) => [`${index}`, text]);
        const titles = this.#layers.map(({ title, file }) => (file(first) ? title : `${title} (not baked)`));
        const groups = ["", ...Object.keys(first.groups ?? {})];
        return make(
            "div",
            { className: "row" },
            menu("Page", numbered(Object.keys(this.#pages)), (page) => this.#choose({ page: Number(page) })),
            menu("Image", numbered(titles), (layer) => this.#choose({ layer: Number(layer) })),
            menu("Group", numbered(groups.map((name) => name || "All light")), (index) =>
                this.#choose({ group: groups[Number(index)] }),
            ),
            this.#slider,
            make("button", { className: "push", onclick: () => this.#view.fit() }, "Fit"),
        );
    }

    /**
     * The old picture stays while the new one loads, so that the two can be compared by flipping.
     * @param {{page?: number, group?: string, layer?: number}} change
     */
    async #choose(change) {
        const mine = (this.#wanted = { ...this.#wanted, ...change });
        const [page, layer] = [this.#pages[mine.page], this.#layers[mine.layer]];
        const name = layer.file(page.groups?.[mine.group] ?? page);
        if (!name) return this.#showNothing(layer.remedy ?? "This page does not have that image.");
        this.#view.stage.ariaBusy = "true";
        this.#message.replaceChildren();
        try {
            const raster = await this.#load(name);
            if (mine === this.#wanted) this.#show(layer, name, raster);
        } catch (error) {
            const retry = make("button", { onclick: () => this.#choose({}) }, "Try again");
            if (mine === this.#wanted) this.#showNothing(`${name} could not be read. ${messageOf(error)}`, retry);
        }
    }

    /** @param {string} name */
    async #load(name) {
        if (this.#loaded?.name === name) return this.#loaded.raster;
        return readRaster(name, await (await getFile(this.#id, name)).arrayBuffer());
    }

    /**
     * @param {Layer} layer
     * @param {string} name
     * @param {Raster} raster
     */
    #show(layer, name, raster) {
        this.#loaded = { name, raster };
        this.#shown = layer;
        this.#view.show(raster, { channels: layer.channels, signed: layer.legend === "signed" });
        this.#expose(this.#exposure);
        this.#slider.hidden = Array.isArray(layer.legend);
        this.#about.textContent = `${name} · ${raster.width} × ${raster.height} · drag to pan, scroll or pinch to zoom`;
        this.#view.stage.ariaBusy = "false";
    }

    /**
     * @param {string} reason
     * @param {...HTMLElement} buttons
     */
    #showNothing(reason, ...buttons) {
        this.#shown = undefined;
        this.#view.show(null);
        this.#message.replaceChildren(make("p", {}, reason), ...buttons);
        this.#legend.replaceChildren();
        this.#slider.hidden = true;
        this.#about.textContent = "";
        this.#view.stage.ariaBusy = "false";
    }

    /** @param {number} factor */
    #expose(factor) {
        this.#exposure = factor;
        this.#view.expose(factor);
        if (this.#shown) this.#legend.replaceChildren(...legendItems(this.#shown, factor));
    }
}

/** @type {(job: Job, manifest: Manifest) => HTMLElement} */
export const lightmapsPanel = (job, manifest) => new Lightmaps(job, manifest).panel;
