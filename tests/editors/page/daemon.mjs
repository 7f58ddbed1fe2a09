// A real kilnd on a free loopback port, and scenes to bake on it.
import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once as nextEvent } from "node:events";
import { openSync, readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { PATIENCE, ROOT, atEnd, once, scratchFolder } from "./resources.mjs";

const KILND = path.resolve(ROOT, process.env.KILN_BUILD ?? "build", "kilnd");

// Settings for a bake that is over at once, and for one that lasts until it is cancelled.
export const QUICK = { atlas_size: 32, samples: 4 };
export const ENDLESS = { atlas_size: 1024, samples: 65536, light_cache: false };

/** The .glb of the Scene that a Python function returns, such as "scenes.floor_scene". Its module is here or in tests/e2e. */
export function sceneBytes(builder) {
    const module = builder.split(".")[0];
    const program = `import sys, ${module}; sys.stdout.buffer.write(${builder}().glb())`;
    const PYTHONPATH = ["tests/editors/page", "tests/e2e"].map((folder) => ROOT + folder).join(path.delimiter);
    return execFileSync(process.env.PYTHON ?? "/usr/bin/python3", ["-B", "-c", program], { env: { PYTHONPATH } });
}

export const yard = once(() => sceneBytes("page_scenes.yard"));

class Daemon {
    constructor(url, token) {
        Object.assign(this, { url, token });
    }

    /** The same daemon, called with another token. */
    as(token) {
        return new Daemon(this.url, token);
    }

    /** Gives the Response, whatever its status. A body other than bytes is sent as JSON. */
    request(method, route, body) {
        return fetch(this.url + route, {
            method,
            body: body instanceof Uint8Array ? body : JSON.stringify(body),
            headers: this.token ? { Authorization: `Bearer ${this.token}` } : {},
        });
    }

    /** Gives the JSON of a reply that must be a success. */
    async call(method, route, body) {
        const reply = await this.request(method, route, body);
        const text = await reply.text();
        assert.ok(reply.ok, `${method} ${route}: ${reply.status} ${text}`);
        return text && JSON.parse(text);
    }

    /** Gives the id of a new blob. */
    async put(bytes) {
        return (await this.call("POST", "/v1/blobs", bytes)).id;
    }

    /** Gives the new job. `scene` is a file's bytes, and `members` are those of the request, such as `name`. */
    async submit({ scene = yard(), settings = QUICK, ...members } = {}) {
        return this.call("POST", "/v1/jobs", { scene: await this.put(scene), settings, ...members });
    }

    /** Gives the job once it has ended. */
    wait(id) {
        return this.call("GET", `/v1/jobs/${id}?wait=${PATIENCE / 1000}`);
    }

    /** Submits, and gives the job once it is done. */
    async bake(request) {
        const job = await this.wait((await this.submit(request)).id);
        assert.equal(job.state, "done", job.error?.message);
        return job;
    }

    manifest(id) {
        return this.call("GET", `/v1/jobs/${id}/files/manifest.json`);
    }

    async jobs() {
        return (await this.call("GET", "/v1/jobs")).jobs;
    }
}

/** A daemon of one's own, with more command-line `flags`, and the lines of a token file if it is to have one. */
export async function startDaemon({ flags = [], tokens } = {}) {
    const folder = scratchFolder();
    const [data, log, tokenFile] = ["data", "log", "tokens"].map((name) => path.join(folder, name));
    const command = ["--listen", "127.0.0.1:0", "--data", data, "--threads", "1", ...flags];
    if (tokens) {
        writeFileSync(tokenFile, tokens.join("\n"));
        command.push("--token-file", tokenFile);
    }
    const child = spawn(KILND, command, { stdio: ["ignore", "pipe", openSync(log, "w")], env: {} });
    const ended = nextEvent(child, "exit");
    atEnd(async () => {
        child.kill();
        assert.deepEqual(await ended, [0, null], readFileSync(log, "utf8"));
    });
    const [line] = await Promise.race([nextEvent(child.stdout, "data"), ended]);
    return new Daemon(/listening on (\S+)/.exec(line)?.[1] ?? assert.fail(readFileSync(log, "utf8")));
}

/** The daemon of most cases. It has no tokens, and holds the jobs of earlier cases. */
export const sharedDaemon = once(startDaemon);

export const YARD_SETTINGS = {
    atlas_size: 64,
    texels_per_unit: 8,
    samples: 16,
    environment: { color: [0.1, 0.2, 0.4] },
    directional: "dominant",
    lights: { Lamp: { mode: "mixed" } },
};

/** A finished job on the shared daemon, which no case may change or delete. */
export const bakedYard = once(async () => (await sharedDaemon()).bake({ name: "Yard", settings: YARD_SETTINGS }));
