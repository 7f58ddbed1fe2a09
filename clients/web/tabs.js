// A row of tabs over panels, each of which is built when it is first shown.
import { make } from "./dom.js";

/** @typedef {Record<string, (() => HTMLElement) | false | undefined>} Builders by title; a false one has no tab */

/** @type {Record<string, number>} */
const STEPS = { ArrowLeft: -1, ArrowRight: 1 };

export class Tabs {
    #bar = make("div", { className: "tabs", role: "tablist" });
    /** @type {Map<string, {button: HTMLElement, build: () => HTMLElement, panel?: HTMLElement}>} */
    #tabs = new Map();
    #current = "";
    element = make("div", { className: "results", hidden: true });

    constructor() {
        this.#bar.onkeydown = ({ key }) => {
            if (!(key in STEPS)) return;
            const titles = [...this.#tabs.keys()];
            this.show(titles.at((titles.indexOf(this.#current) + STEPS[key]) % titles.length) ?? "");
            this.#tabs.get(this.#current)?.button.focus();
        };
    }

    /**
     * Replaces all tabs and panels, and stays at the current title if that is still there.
     * @param {Builders} builders
     */
    set(builders) {
        this.#tabs.clear();
        for (const [title, build] of Object.entries(builders)) {
            const button = make("button", { role: "tab", onclick: () => this.show(title) }, title);
            if (build) this.#tabs.set(title, { button, build });
        }
        this.#bar.replaceChildren(...[...this.#tabs.values()].map(({ button }) => button));
        this.element.replaceChildren(this.#bar);
        this.element.hidden = this.#tabs.size === 0;
        this.show(this.#tabs.has(this.#current) ? this.#current : [...this.#tabs.keys()][0]);
    }

    /** @param {string} title */
    show(title) {
        const wanted = this.#tabs.get(title);
        if (!wanted) return;
        this.#current = title;
        wanted.panel ??= this.element.appendChild(wanted.build());
        for (const tab of this.#tabs.values()) {
            if (tab.panel) tab.panel.hidden = tab !== wanted;
            tab.button.ariaSelected = String(tab === wanted);
            tab.button.tabIndex = tab === wanted ? 0 : -1;
        }
    }
}
