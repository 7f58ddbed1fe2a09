// Shows a bake against another, by a wipe or a difference. The viewer draws both with one camera and one exposure.
/** @import { Rival } from "./compare_menu.js" */
/** @import { Inspected } from "./inspector.js" */
import { compareMenu } from "./compare_menu.js";
import { paintDifference } from "./difference.js";
import { make, menu, setText, slider } from "./dom.js";
import { formatAmount } from "./format.js";
import { RELIT, outputName } from "./outputs.js";

const KEY_STEP = 0.05; // of the picture's width
const FIRST_RANGE = 32; // levels of 255

/**
 * The line between the two pictures, which is dragged or moved with the arrow keys.
 * @param {HTMLElement} stage
 * @param {() => void} moved
 */
function createWipe(stage, moved) {
    const handle = make("div", { className: "wipe", role: "slider", ariaLabel: "Wipe", tabIndex: 0 });
    const wipe = { handle, share: 0.5 };
    /** @param {number} share */
    function place(share) {
        wipe.share = Math.max(0, Math.min(1, share));
        handle.style.left = `${100 * wipe.share}%`;
        handle.ariaValueNow = `${Math.round(100 * wipe.share)}`;
    }
    /** @param {number} share */
    function move(share) {
        place(share);
        moved();
    }
    handle.onpointerdown = (event) => handle.setPointerCapture(event.pointerId);
    handle.onpointermove = (event) => {
        const { left, width } = stage.getBoundingClientRect();
        if (handle.hasPointerCapture(event.pointerId)) move((event.clientX - left) / width);
    };
    handle.onkeydown = ({ key }) => {
        const step = { ArrowLeft: -KEY_STEP, ArrowRight: KEY_STEP }[key];
        if (step) move(wipe.share + step);
    };
    place(wipe.share);
    return wipe;
}

/**
 * @param {CanvasRenderingContext2D} context
 * @param {ImageBitmap} own
 * @param {ImageBitmap} other
 * @param {number} share of the width, from the left, that shows `own`
 */
function paintWipe(context, own, other, share) {
    const { width, height } = context.canvas;
    const edge = Math.round(share * width);
    context.drawImage(other, 0, 0);
    if (edge) context.drawImage(own, 0, 0, edge, height, 0, 0, edge, height);
}

/** @param {() => void} changed */
function createScale(changed) {
    const [darker, brighter, measures] = [make("span"), make("span"), make("span", { className: "measures" })];
    const levelsAt = (/** @type {number} */ power) => Math.min(255, 2 ** power);
    const range = { min: 1, max: 8, step: 1, value: Math.log2(FIRST_RANGE) };
    const control = slider("Range", { ...range, format: (power) => `± ${levelsAt(power)}` }, (power) => {
        scale.levels = levelsAt(power);
        changed();
    });
    const ramp = make("span", { className: "ramp" }, darker, make("i"), brighter);
    const scale = {
        element: make("span", { className: "row difference" }, control, ramp, measures),
        levels: FIRST_RANGE,
        /** @param {{mean: number, largest: number}} found */
        report({ mean, largest }) {
            setText(darker, `${scale.levels} darker`);
            setText(brighter, `${scale.levels} brighter`);
            const amounts = `Mean ${formatAmount(mean)}, largest ${largest}, in levels of 255`;
            setText(measures, largest ? amounts : "The pictures are the same");
        },
    };
    return scale;
}

/**
 * Gives the menu, the overlays for the picture, the bar with the legend, and a way to ask what is shown where.
 * @param {Inspected} inspected
 */
export function comparison(inspected) {
    const { job, manifest, viewer } = inspected;
    /** @type {Rival | undefined} */
    let rival;
    let wiping = true;
    const wipe = createWipe(viewer.stage, () => viewer.repaint());
    const scale = createScale(() => viewer.repaint());
    const sides = make("span", { className: "sides" });
    const modes = menu(
        "Show",
        [
            ["wipe", "Wipe"],
            ["difference", "Difference"],
        ],
        (mode) => {
            wiping = mode === "wipe";
            describe();
            viewer.repaint();
        },
    );
    const bar = make("div", { className: "row caption compare-bar", hidden: true }, modes, sides, scale.element);

    function titles() {
        const stored = outputName(manifest, viewer.subject.output);
        const drawn = viewer.members.relight ? RELIT : stored;
        if (rival?.job === job.id) return [drawn, viewer.members.relight ? RELIT : rival.title];
        return [drawn === "EXR" ? "This job" : `This job (${drawn})`, rival?.title];
    }
    function describe() {
        bar.hidden = !rival;
        wipe.handle.hidden = !rival || !wiping;
        scale.element.hidden = wiping;
        const [own, other] = titles().map((title) => make("b", {}, title ?? ""));
        sides.replaceChildren(...(wiping ? ["Left: ", own, " Right: ", other] : [own, " minus ", other]));
    }
    /** @type {(context: CanvasRenderingContext2D, own: ImageBitmap, other: ImageBitmap) => void} */
    const paint = (context, own, other) =>
        wiping
            ? paintWipe(context, own, other, wipe.share)
            : scale.report(paintDifference(context, own, other, scale.levels));
    const { chooser, offer } = compareMenu(inspected, (chosen) => {
        rival = chosen;
        describe();
        viewer.compare(chosen ? { subject: { job: chosen.job, output: chosen.output }, paint } : null);
    });
    /** @param {number} x CSS pixels from the stage's centre */
    function subjectAt(x) {
        if (!rival) return { subject: viewer.subject };
        const [own, other] = titles();
        return wiping && x / viewer.stage.clientWidth + 0.5 > wipe.share
            ? { subject: { job: rival.job, output: rival.output }, title: other }
            : { subject: viewer.subject, title: own };
    }
    viewer.addEventListener("change", describe);
    describe();
    return { chooser, overlays: [wipe.handle, offer], bar, subjectAt };
}
