// The weights and colours of light groups. See docs/groups.md.

/** @import { Manifest } from "./manifest.js" */

/** A glob of the settings, and its number of plain characters. @param {string} glob */
function readGlob(glob) {
    const escape = (/** @type {string} */ text) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
    let plain = 0;
    const source = glob.replace(/\[(!?)(.[^\]]*)\]|./gsu, (token, not, set) => {
        if (set) return `[${not && "^"}${escape(set)}]`;
        if (token === "*" || token === "?") return token === "*" ? ".*" : ".";
        plain++;
        return escape(token);
    });
    return { glob, plain, source };
}

/**
 * The group of a material's emission, by the settings' rule: its exact name, then globs, then its extras.
 * @param {Manifest} manifest @param {{name?: string, extras?: any}[]} materials The glTF's. @param {number} index
 * @returns {string}
 */
export function groupOfMaterial(manifest, materials, index) {
    const names = materials.map((material, i) => material.name || `material ${i}`);
    const entries = new Map(Object.entries(manifest.settings.materials ?? {}).filter(([, entry]) => entry.group));
    const [best] = [...entries.keys()].filter((key) => !names.includes(key)).map(readGlob)
        .filter(({ source }) => new RegExp(`^${source}$`, "su").test(names[index]))
        .sort((a, b) => b.plain - a.plain || (a.glob < b.glob ? 1 : -1));
    return (entries.get(names[index]) ?? entries.get(best?.glob) ?? materials[index].extras?.kiln)?.group ?? "default";
}

/** What each group's light is multiplied by. */
export class Mix {
    /** Counts the changes. */
    version = 0;
    /** @type {Map<string, {weight: number, color: number[]}>} */
    #groups = new Map();

    /** @param {string} name @param {{weight?: number, color?: number[]}} change */
    set(name, change) {
        const old = this.#groups.get(name);
        const { weight = old?.weight ?? 1, color = old?.color ?? [1, 1, 1] } = change;
        if (color.length !== 3 || ![weight, ...color].every((value) => Number.isFinite(value) && value >= 0))
            throw new Error(`the group ${name} needs a weight and three colour values that are 0 or more`);
        this.#groups.set(name, { weight, color: [...color] });
        this.version++;
    }

    /** Linear RGB. @param {string} name */
    gain(name) {
        const group = this.#groups.get(name);
        return group?.color.map((value) => value * group.weight) ?? [1, 1, 1];
    }
}
