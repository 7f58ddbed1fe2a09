// The list of chosen files, with what becomes of each.
/** @import { Chosen } from "./chosen_files.js" */
import { make } from "./dom.js";
import { formatBytes } from "./format.js";

const MOST_ROWS = 200; // a project's folder can hold thousands

/**
 * @param {Chosen[]} chosen
 * @param {Map<Chosen, string>} uses what each file that will be uploaded is for
 * @param {(gone: Chosen[]) => void} remove
 * @returns {HTMLElement[]}
 */
export function fileList(chosen, uses, remove) {
    if (!chosen.length) return [];
    const sorted = [...uses.keys(), ...chosen.filter((item) => !uses.has(item))];
    const rows = sorted.slice(0, MOST_ROWS).map((item) =>
        make(
            "li",
            { className: uses.has(item) ? "" : "muted" },
            make("span", { className: "path" }, item.path),
            make("span", { className: "use muted" }, uses.get(item) ?? "Not used"),
            make("span", { className: "muted" }, formatBytes(item.file.size)),
            make(
                "button",
                {
                    type: "button",
                    className: "quiet",
                    ariaLabel: `Remove ${item.path}`,
                    onclick: () => remove([item]),
                },
                "✕",
            ),
        ),
    );
    if (sorted.length > MOST_ROWS)
        rows.push(make("li", { className: "muted" }, `and ${sorted.length - MOST_ROWS} more`));
    const bytes = [...uses.keys()].reduce((sum, { file }) => sum + file.size, 0);
    const total = make(
        "span",
        { className: "muted" },
        `${uses.size} of ${chosen.length} to upload, ${formatBytes(bytes)}`,
    );
    const clear = make(
        "button",
        { type: "button", className: "quiet push", onclick: () => remove(chosen) },
        "Remove all",
    );
    return [
        make("ul", { ariaLabel: "Chosen files" }, ...rows),
        make("div", { className: "row" }, total, clear),
    ];
}
