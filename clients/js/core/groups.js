// The weights and colours of light groups. See docs/groups.md.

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
