// Whose token the page holds. It is asked again with each refresh, since a reload of the tokens may change it.
/** @import { Job } from "./api.js" */
import { getJson } from "./api.js";
import { find, setText } from "./dom.js";
import { forgetToken } from "./token.js";

/** @type {{name: string | null, role: string} | undefined} */
let caller;

find("sign-out", HTMLButtonElement).onclick = () => {
    forgetToken();
    location.reload();
};

export async function refreshCaller() {
    const { name, role } = (caller = await getJson("v1/whoami"));
    find("caller", HTMLElement).hidden = name === null;
    setText(find("caller-name", HTMLElement), `${name} · ${role}`);
    const mayBake = role === "admin" || role === "user";
    setText(find("no-baking", HTMLElement), mayBake ? "" : `A ${role} token cannot start a bake.`);
}

/**
 * Why the daemon would not let the caller change a job, or "".
 * @param {Job} job
 */
export function whyNotMine({ owner }) {
    if (!caller || caller.role === "admin") return "";
    if (caller.role !== "user") return `A ${caller.role} token cannot change jobs.`;
    if (owner === null) return "It has no owner, so it is left to admins.";
    return owner === caller.name ? "" : `It belongs to ${owner}. Ask them, or an admin.`;
}
