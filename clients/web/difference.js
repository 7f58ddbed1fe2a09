// The difference of two pictures, in levels of their 8-bit channels.

// Where the first picture is darker, and brighter. Most colour-blind eyes tell these apart. inspector.css has them too.
const DARKER = [64, 160, 255];
const BRIGHTER = [255, 160, 32];

/**
 * Overwrites `own` with the colours of the legend, by the channel that differs most in each pixel.
 * Gives the mean and the largest size of those differences.
 * @param {Uint8ClampedArray} own RGBA
 * @param {Uint8ClampedArray} other likewise
 * @param {number} range the difference that gets the full colour
 */
function subtract(own, other, range) {
    let [sum, largest] = [0, 0];
    for (let pixel = 0; pixel < own.length; pixel += 4) {
        let levels = 0;
        for (let at = pixel; at < pixel + 3; at++)
            if (Math.abs(own[at] - other[at]) > Math.abs(levels)) levels = own[at] - other[at];
        const size = Math.abs(levels);
        const [color, share] = [levels < 0 ? DARKER : BRIGHTER, Math.min(1, size / range)];
        for (let channel = 0; channel < 3; channel++) own[pixel + channel] = color[channel] * share;
        sum += size;
        largest = Math.max(largest, size);
    }
    return { mean: sum / (own.length / 4), largest };
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {ImageBitmap} own
 * @param {ImageBitmap} other
 * @param {number} range
 */
export function paintDifference(context, own, other, range) {
    const { width, height } = context.canvas;
    const scratch = new OffscreenCanvas(width, height).getContext("2d", { willReadFrequently: true });
    if (!scratch) throw new Error("The browser has no room for another picture.");
    const [first, second] = [own, other].map((picture) => {
        scratch.drawImage(picture, 0, 0, width, height);
        return scratch.getImageData(0, 0, width, height);
    });
    const measures = subtract(first.data, second.data, range);
    context.putImageData(first, 0, 0);
    return measures;
}
