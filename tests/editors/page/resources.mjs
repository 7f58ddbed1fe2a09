// What the cases share. Each thing is made when it is first needed, and lasts until the run ends.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
export const PATIENCE = Number(process.env.KILN_PATIENCE ?? 120) * 1000; // milliseconds; only a guard against hangs

const closers = [];

export const atEnd = (close) => closers.unshift(close);

/** Closes everything even if one thing fails to, since a process left running would keep the run from ending. */
export async function closeAll() {
    const errors = [];
    for (const close of closers.splice(0)) await (async () => close())().catch((error) => errors.push(error));
    if (errors.length) throw errors[0];
}

/** Gives a function that calls `make` the first time, and repeats its result afterwards. */
export function once(make) {
    let made;
    return () => (made ??= make());
}

export function scratchFolder() {
    const folder = mkdtempSync(path.join(tmpdir(), "kiln-test-"));
    atEnd(() => rmSync(folder, { recursive: true }));
    return folder;
}

/** Gives the first true value of `condition`. */
export async function until(condition) {
    for (const deadline = Date.now() + PATIENCE; Date.now() < deadline;) {
        const value = await condition();
        if (value) return value;
        await new Promise((resolve) => setTimeout(resolve, 25));
    }
    throw new Error(`waited in vain for ${condition}`);
}
