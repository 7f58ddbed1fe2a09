// Elements are only ever built from text nodes and properties, so that no name can become markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
    const element = Object.assign(document.createElement(tag), properties);
    element.append(...children);
    return element;
}

/**
 * @template {HTMLElement} T
 * @param {string} id
 * @param {new () => T} type
 */
export function find(id, type) {
    const element = document.getElementById(id);
    if (!(element instanceof type)) throw new Error(`the page has no ${type.name} #${id}`);
    return element;
}

/**
 * Leaves equal text alone, so that a selection in it survives.
 * @param {Node} node
 * @param {string} text
 */
export function setText(node, text) {
    if (node.textContent !== text) node.textContent = text;
}

/** A place for one error, which takes no room while empty. */
export const errorBox = () => make("p", { className: "notice error", role: "alert" });

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * @param {string} label
 * @param {[value: string, text: string][]} options
 * @param {(value: string) => void} changed
 */
export function menu(label, options, changed) {
    const select = make(
        "select",
        { ariaLabel: label },
        ...options.map(([value, text]) => new Option(text, value)),
    );
    select.onchange = () => changed(select.value);
    return make("label", { hidden: options.length < 2 }, label, select);
}

/**
 * A double click restores the first value.
 * @param {string} label
 * @param {{min: number, max: number, step: number, value: number, format: (value: number) => string}} range
 * @param {(value: number) => void} changed
 */
export function slider(label, { min, max, step, value, format }, changed) {
    const input = make("input", {
        type: "range",
        ariaLabel: label,
        min: `${min}`,
        max: `${max}`,
        step: `${step}`,
    });
    const output = make("output", {}, format(value));
    const update = () => {
        output.value = format(input.valueAsNumber);
        changed(input.valueAsNumber);
    };
    input.valueAsNumber = value;
    input.oninput = update;
    input.ondblclick = () => {
        input.valueAsNumber = value;
        update();
    };
    return make("label", {}, label, input, output);
}

/** @param {(factor: number) => void} changed */
export function exposureSlider(changed) {
    const format = (/** @type {number} */ stops) => `${stops > 0 ? "+" : ""}${stops.toFixed(1)} EV`;
    return slider("Exposure", { min: -12, max: 12, step: 0.1, value: 0, format }, (stops) =>
        changed(2 ** stops),
    );
}
