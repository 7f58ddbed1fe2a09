// The preview's views, and what their colours mean. The colours are those of bakers/preview/views.c.
/** @import { Manifest } from "./api.js" */
/** @import { Viewer } from "./viewer.js" */
import { make } from "./dom.js";

const [GREY, RED, GREEN, BLUE] = ["#999999", "#f2261a", "#4dcc59", "#3359f2"];
const CHANNEL_COLORS = ["#ff0000", "#00ff00", "#0000ff", "#404040"];

/**
 * @typedef {[color: string, meaning: string]} Key
 * @typedef {object} View
 * @property {string} title
 * @property {string} about
 * @property {(manifest: Manifest) => Key[]} [keys]
 * @property {(manifest: Manifest) => string | false} [lack] what the bake would need for this view to show anything
 */

/** @param {Manifest} manifest */
const lackOfPages = ({ lightmaps }) => !lightmaps.length && "This bake has no lightmaps.";

/** @type {Key} */
const UNMAPPED = [GREY, "No lightmap"];

/** @param {Manifest} manifest */
function channelKeys({ lights = [] }) {
    return CHANNEL_COLORS.flatMap((color, channel) => {
        const names = [...new Set(lights.filter((light) => light.channel === channel).map(({ name }) => name))];
        const more = names.length > 3 ? ` and ${names.length - 3} more` : "";
        return names.length ? [/** @type {Key} */ ([color, names.slice(0, 3).join(", ") + more])] : [];
    });
}

/**
 * @param {Manifest} manifest
 * @returns {Key[]}
 */
function densityKeys({ texels_per_unit }) {
    const times = (/** @type {number} */ factor) => Number((factor * texels_per_unit).toPrecision(3));
    return [[BLUE, `${times(1 / 4)} or fewer`], [GREEN, `${times(1)} texels a metre`], [RED, `${times(4)} or more`], UNMAPPED];
}

/** @type {Record<string, View>} in the order of the request's `view` */
export const VIEWS = {
    lit: { title: "Lit", about: "The scene as a game would draw it." },
    lightmap: { title: "Lightmap", about: "Stored light alone, on white surfaces.", lack: lackOfPages },
    shadowmask: {
        title: "Shadowmask",
        about: "Where each channel's lights are not in shadow.",
        keys: channelKeys,
        lack: ({ lights = [] }) =>
            lights.every(({ channel }) => channel === null) &&
            "This bake has no shadowmask. It needs a mixed light, and the mixed mode shadowmask.",
    },
    overlap: {
        title: "Light overlap",
        about: "Where too many mixed lights overlap for a shadowmask.",
        keys: () => [[RED, "Reached by a light that fell back to baked"], [GREY, "Elsewhere"]],
        lack: ({ lights = [] }) => lights.every((light) => light.mode === light.baked_as) && "No light fell back in this bake.",
    },
    direction: {
        title: "Direction",
        about: "Where the stored light comes from.",
        keys: () => [["#ff8080", "+X"], ["#80ff80", "+Y"], ["#8080ff", "+Z"], ["#808080", "All around"]],
        lack: ({ lightmaps }) =>
            !lightmaps.some((page) => ["direction", "sh", "mono_sh", "rnm"].some((key) => key in page)) &&
            "This bake has no directions. Bake it with the setting directional.",
    },
    density: { title: "Texel density", about: "Each square is a texel.", keys: densityKeys, lack: lackOfPages },
    charts: {
        title: "Charts",
        about: "Each chart of the atlas has a colour of its own, and each square is a texel.",
        keys: () => [UNMAPPED],
        lack: lackOfPages,
    },
    validity: {
        title: "Validity",
        about: "Where each texel's light is from.",
        keys: () => [[GREEN, "Traced there"], [RED, "Hidden, so taken from its neighbours"], UNMAPPED],
        lack: lackOfPages,
    },
    probes: {
        title: "Probes",
        about: "Each light probe as a ball, and their blended light on grey surfaces.",
        keys: () => [[RED, "A buried probe"]],
        lack: ({ probes }) => !probes && "This bake has no light probes, so this is the open sky's light. Bake it with the setting probes.",
    },
    depth: {
        title: "Depth buffer",
        about: "Distance from the camera.",
        keys: () => [["#000000", "At the camera"], ["#ffffff", "The farthest surface"]],
    },
    normals: {
        title: "Normal buffer",
        about: "The way that each surface faces, with its normal map.",
        keys: () => [["#ff8080", "+X"], ["#80ff80", "+Y"], ["#8080ff", "+Z"]],
    },
    specular_power: {
        title: "Specular power buffer",
        about: "How sharp highlights are.",
        keys: () => [["#000000", "Rough"], ["#ffffff", "An exponent of 128"]],
    },
    lighting: {
        title: "Lighting buffer",
        about: "The direct light that an engine adds in real time.",
        lack: ({ lights = [] }) => lights.every(({ baked_as }) => baked_as === "baked") && "This bake has no mixed or realtime light.",
    },
    back_faces: {
        title: "Back faces",
        about: "Which side of each face is seen.",
        keys: () => [[GREY, "Its front"], [RED, "A back that an engine does not draw"], [BLUE, "The back of a double-sided material"]],
    },
    albedo: { title: "Albedo", about: "The base colour, without light." },
    lights: {
        title: "Light positions",
        about: "Each light is a disc of its colour, or a ring where it is hidden, with a line the way that it shines.",
        lack: ({ lights = [] }) => !lights.length && "This bake has no lights. Its light is from the sky or from emitting surfaces.",
    },
    volume: {
        title: "Probe volume",
        about: "The light that the probe volume gives each surface.",
        lack: ({ probe_volume }) => !probe_volume && "This bake has no probe volume. Bake it with the setting probe_volume.",
    },
};

/** @param {Key} key */
function keyElement([color, meaning]) {
    const swatch = make("i");
    swatch.style.background = color;
    return make("span", { className: "key" }, swatch, meaning);
}

/**
 * @param {Viewer} viewer
 * @param {Manifest} manifest
 */
function legendParts({ members, outcome, subject }, manifest) {
    const view = VIEWS[String(members.view ?? "lit")];
    // Relit light has directions, and all of its lights are realtime.
    const isRelit = members.relight && (view === VIEWS.direction || view === VIEWS.lighting);
    const lack = !isRelit && view.lack?.(manifest);
    const remarks = lack ? [lack] : outcome.warnings.map(({ message }) => `${message[0].toUpperCase()}${message.slice(1)}.`);
    return [
        make("span", {}, subject.snapshot ? `Snapshot ${subject.snapshot} of a bake that is still running.` : "", " ", view.about),
        ...(lack ? [] : (view.keys?.(manifest) ?? []).map(keyElement)),
        ...remarks.map((remark) => make("strong", {}, remark)),
        ...(outcome.obstacle ? [make("span", { className: "obstacle" }, `Drawn by the server, since ${outcome.obstacle}.`)] : []),
    ];
}

/**
 * It changes with the picture, and is empty while there is none.
 * @param {Viewer} viewer
 * @param {Manifest} manifest
 */
export function legend(viewer, manifest) {
    const element = make("div", { className: "row legend", role: "group", ariaLabel: "Legend" });
    viewer.addEventListener("drawn", () => {
        const fresh = make("div", {}, ...(viewer.outcome.failure ? [] : legendParts(viewer, manifest)));
        if (fresh.textContent !== element.textContent) element.replaceChildren(...fresh.childNodes);
    });
    return element;
}
