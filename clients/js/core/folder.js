/**
 * @import { Manifest } from "./manifest.js"
 * @typedef {(url: string) => Promise<Response>} Fetch
 */

/** The files of one bake, behind a URL. */
export class Folder {
    #base;
    #fetch;

    /**
     * @param {string | URL} url The folder that `kiln bake` wrote, or a daemon's /v1/jobs/ID/files.
     * @param {Fetch} [fetchFile] Replaces `fetch`, as to send a token.
     */
    constructor(url, fetchFile = (file) => fetch(file)) {
        this.#base = String(url).replace(/([^/])$/, "$1/");
        this.#fetch = fetchFile;
    }

    /** @param {string} name */
    url(name) {
        return this.#base + name;
    }

    /** @param {string} name @returns {Promise<ArrayBuffer>} */
    async bytes(name) {
        const [url, fetchFile] = [this.url(name), this.#fetch]; // a browser's fetch refuses another `this`
        const response = await fetchFile(url).catch((cause) => {
            throw cause?.name === "AbortError" ? cause : new Error(`${url} could not be fetched: ${cause}`, { cause });
        });
        if (!response.ok) throw new Error(`${url} could not be fetched: status ${response.status}`);
        return response.arrayBuffer();
    }

    /**
     * Fetches a file and parses it. An error names the file.
     * @template T @param {string} name @param {(bytes: ArrayBuffer) => T | Promise<T>} parse @returns {Promise<T>}
     */
    async read(name, parse) {
        const bytes = await this.bytes(name);
        try {
            return await parse(bytes);
        } catch (cause) {
            const reason = cause instanceof Error ? cause.message : cause;
            throw new Error(`${this.url(name)} could not be read: ${reason}`, { cause });
        }
    }

    /** @param {string} name @returns {Promise<any>} */
    json(name) {
        return this.read(name, (bytes) => JSON.parse(new TextDecoder().decode(bytes)));
    }

    /** @returns {Promise<Manifest>} */
    async manifest() {
        const manifest = await this.json("manifest.json");
        if (manifest?.format !== 1)
            throw new Error(`${this.url("manifest.json")} is not a Kiln manifest of format 1`);
        if (manifest.settings.axes === "unity") throw new Error(`${this.#base} is for Unity; bake it with axes=gltf`);
        return manifest;
    }
}
