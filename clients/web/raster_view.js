// Shows a raster with zoom, pan and exposure. Only the screen's pixels are painted, so a page's size costs nothing.
/** @import { Raster } from "./images.js" */
import { halfToFloat } from "./images.js";
import { createStage } from "./stage.js";

const MARGIN = 0.96;
const MOST_PIXELS_PER_TEXEL = 128;

/** @param {number} linear */
const toSrgb = (linear) => (linear <= 0.0031308 ? 12.92 * linear : 1.055 * linear ** (1 / 2.4) - 0.055);

/**
 * @param {Raster} raster
 * @param {number} sample
 */
const valueOf = (raster, sample) =>
    raster.samples instanceof Uint16Array ? halfToFloat(sample) : sample / 255;

/**
 * @param {number} value
 * @param {boolean} signed whether 0 is mid-grey, in place of black
 */
const shadeOf = (value, signed) => 255 * (signed ? (value + 1) / 2 : toSrgb(value));

export class RasterView {
    /** @type {Raster | null} */
    #raster = null;
    #channels = [0, 1, 2];
    #signed = false;
    /** @type {[number, number] | null} from the stage's centre */
    #pointer = null;
    #report;
    #exposure = 1;
    #shades = new Uint8ClampedArray(); // the byte on screen for each value of a sample
    #centre = [0.5, 0.5]; // as shares of the raster's sides
    #zoom = 1; // 1 fits the stage
    #frame = 0;

    /** @param {(text: string) => void} describe gets the texel under the pointer */
    constructor(describe) {
        const { stage, canvas } = createStage("Lightmap", {
            drag: (right, down) => this.#move(-right, -down),
            zoom: (factor, x, y) => this.#zoomAt(factor, x, y),
            resize: () => this.#invalidate(),
            hover: (x, y) => this.#point([x, y]),
            leave: () => this.#point(null),
        });
        this.#report = describe;
        this.stage = stage;
        this.canvas = canvas;
    }

    /**
     * @param {Raster | null} raster null empties the stage
     * @param {{channels?: number[], signed?: boolean}} how `channels` are those to draw as red, green and blue
     */
    show(raster, { channels = [0, 1, 2], signed = false } = {}) {
        this.#raster = raster;
        this.#channels = channels;
        this.#signed = signed;
        this.expose(this.#exposure);
    }

    /** @param {number} exposure Applies to light; masks and directions are drawn as stored. */
    expose(exposure) {
        this.#exposure = exposure;
        this.#shades =
            this.#raster?.samples instanceof Uint16Array
                ? Uint8ClampedArray.from(
                      { length: 65536 },
                      (_, half) => shadeOf(halfToFloat(half) * exposure, this.#signed),
                  )
                : Uint8ClampedArray.from({ length: 256 }, (_, byte) => byte);
        this.#invalidate();
    }

    fit() {
        this.#centre = [0.5, 0.5];
        this.#zoom = 1;
        this.#invalidate();
    }

    get #pixelsPerTexel() {
        const { width = 1, height = 1 } = this.#raster ?? {};
        return (
            this.#zoom * MARGIN * Math.min(this.stage.clientWidth / width, this.stage.clientHeight / height)
        );
    }

    /**
     * The column or row of texels at a distance from the stage's centre, or -1.
     * @param {0 | 1} axis
     * @param {number} pixels
     */
    #texelAt(axis, pixels, scale = this.#pixelsPerTexel) {
        const side = (axis ? this.#raster?.height : this.#raster?.width) ?? 0;
        const texel = Math.floor(this.#centre[axis] * side + pixels / scale);
        return texel >= 0 && texel < side ? texel : -1;
    }

    /** @param {...number} pixels right and down */
    #move(...pixels) {
        if (!this.#raster) return;
        const sides = [this.#raster.width, this.#raster.height];
        const moved = this.#centre.map(
            (share, axis) => share + pixels[axis] / this.#pixelsPerTexel / sides[axis],
        );
        this.#centre = moved.map((share) => Math.min(1, Math.max(0, share)));
        this.#invalidate();
    }

    /**
     * Keeps the texel at (x, y) in its place.
     * @param {number} factor
     * @param {number} x
     * @param {number} y
     */
    #zoomAt(factor, x, y) {
        const allowed = Math.max(
            0.5 / this.#zoom,
            Math.min(factor, MOST_PIXELS_PER_TEXEL / this.#pixelsPerTexel),
        );
        this.#zoom *= allowed;
        this.#move(x * (allowed - 1), y * (allowed - 1));
    }

    /**
     * @param {number} x
     * @param {number} y
     */
    #describe(x, y) {
        const [raster, column, row] = [this.#raster, this.#texelAt(0, x), this.#texelAt(1, y)];
        if (!raster || column < 0 || row < 0) return "";
        const start = (row * raster.width + column) * raster.channels;
        const samples = [...raster.samples.subarray(start, start + raster.channels)];
        return `Texel ${column}, ${row}: ${samples.map((sample) => valueOf(raster, sample).toPrecision(3)).join(", ")}`;
    }

    /** @param {[number, number] | null} pointer */
    #point(pointer) {
        this.#pointer = pointer;
        this.#report(pointer ? this.#describe(...pointer) : "");
    }

    #invalidate() {
        this.#point(this.#pointer); // another texel, or another image, may be under it now
        cancelAnimationFrame(this.#frame);
        this.#frame = requestAnimationFrame(() => this.#paint());
    }

    #paint() {
        const { stage, canvas } = this;
        if (!stage.clientWidth || !stage.clientHeight) return;
        const width = (canvas.width = Math.round(stage.clientWidth * devicePixelRatio));
        const height = (canvas.height = Math.round(stage.clientHeight * devicePixelRatio));
        if (!this.#raster) return; // setting its size has cleared the canvas
        const scale = this.#pixelsPerTexel * devicePixelRatio;
        const columns = Int32Array.from({ length: width }, (_, x) =>
            this.#texelAt(0, x + 0.5 - width / 2, scale),
        );
        const { samples, channels, width: stride } = this.#raster;
        const [shades, [red, green, blue]] = [this.#shades, this.#channels];
        const image = new ImageData(width, height);
        const pixels = image.data;
        for (let y = 0; y < height; y++) {
            const row = this.#texelAt(1, y + 0.5 - height / 2, scale);
            for (let x = 0, to = 4 * y * width; row >= 0 && x < width; x++, to += 4) {
                if (columns[x] < 0) continue;
                const from = (row * stride + columns[x]) * channels;
                pixels[to] = shades[samples[from + red]];
                pixels[to + 1] = shades[samples[from + green]];
                pixels[to + 2] = shades[samples[from + blue]];
                pixels[to + 3] = 255;
            }
        }
        canvas.getContext("2d")?.putImageData(image, 0, 0);
    }
}
