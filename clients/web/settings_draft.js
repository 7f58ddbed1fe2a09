// The settings that a user is editing. The controls and the JSON are two views of this one object, so neither can
// beat the other, and a key that no control shows is kept.
/**
 * A path is a list, since a name may hold dots.
 * @typedef {(string | number)[]} Path
 * @typedef {Record<string, any>} Settings
 */

/**
 * @param {unknown} value
 * @returns {value is Settings}
 */
export const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

/**
 * Only what is the object's own, since a node may be called "constructor".
 * @param {any} parent
 * @param {string | number} key
 */
const memberOf = (parent, key) =>
    typeof parent === "object" && parent && Object.hasOwn(parent, key) ? parent[key] : undefined;

/**
 * A copy with a value changed, or removed if it is undefined.
 * @param {any} parent
 * @param {Path} path
 * @param {unknown} value
 * @returns {any}
 */
function withValue(parent, [key, ...rest], value) {
    const member = rest.length ? withValue(memberOf(parent, key), rest, value) : value;
    if (typeof key === "number") {
        const list = Array.isArray(parent) ? [...parent] : [];
        list.splice(key, 1, ...(member === undefined ? [] : [member]));
        return list;
    }
    const object = { ...(isObject(parent) ? parent : {}), [key]: member };
    if (member === undefined) delete object[key];
    return object;
}

/**
 * The dotted paths at which two values differ.
 * @param {unknown} before
 * @param {unknown} after
 * @param {string[]} path
 * @returns {string[]}
 */
export function differences(before, after, path = []) {
    const [old, now] = [before ?? {}, after ?? {}];
    const keys = isObject(old) && isObject(now) ? Object.keys({ ...old, ...now }) : [];
    if (keys.length)
        return keys.flatMap((key) =>
            differences(memberOf(before, key), memberOf(after, key), [...path, key]),
        );
    return JSON.stringify(before ?? null) === JSON.stringify(after ?? null) ? [] : [path.join(".")];
}

/** Sends "change" after each edit. `values` is replaced, and never changed in place. */
export class Draft extends EventTarget {
    /** @param {Settings} values */
    constructor(values = {}) {
        super();
        this.values = values;
    }

    /**
     * Undefined where the key is not given, which null also means.
     * @param {Path} path
     * @returns {any}
     */
    get(path) {
        return path.reduce(memberOf, this.values) ?? undefined;
    }

    /**
     * @param {Path} path
     * @param {unknown} value undefined removes the key, or the list's item
     */
    set(path, value) {
        this.replace(withValue(this.values, path, value));
    }

    /** @param {Settings} values */
    replace(values) {
        this.values = values;
        this.dispatchEvent(new Event("change"));
    }
}
