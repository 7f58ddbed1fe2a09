// The form for a new bake.
/** @import { Chosen } from "./scene_files.js" */
import { post } from "./api.js";
import { find, messageOf } from "./dom.js";
import { formatBytes } from "./format.js";
import { droppedFiles, namedFiles } from "./scene_files.js";

const SCENE_ENDING = /\.(glb|gltf)$/i;

const form = find("submit", HTMLFormElement);
const sceneMenu = find("scene", HTMLSelectElement);
const nameField = find("name", HTMLInputElement);
const bakeButton = find("bake", HTMLButtonElement);
const refusal = find("refusal", HTMLElement);
const sending = find("sending", HTMLElement);
/** @type {Chosen} */
let chosen = new Map();

function nameAfterScene() {
    nameField.value = chosen.get(sceneMenu.value)?.name.replace(SCENE_ENDING, "") ?? "";
}

/**
 * A new scene starts afresh; other files join those chosen before.
 * @param {Chosen} files
 */
function choose(files) {
    const scenes = [...files].filter(([path]) => SCENE_ENDING.test(path));
    chosen = scenes.length ? files : new Map([...chosen, ...files]);
    if (scenes.length) {
        sceneMenu.replaceChildren(
            ...scenes.map(([path, file]) => new Option(`${path} (${formatBytes(file.size)})`, path)),
        );
        nameAfterScene();
    }
    const ready = sceneMenu.length > 0;
    find("chosen", HTMLElement).hidden = bakeButton.disabled = !ready;
    sending.textContent = chosen.size > 1 ? `${chosen.size} files chosen` : "";
    refusal.textContent = ready
        ? ""
        : "Add a .glb or a .gltf. For OBJ, FBX or Collada, use the kiln command.";
}

function readSettings() {
    let settings;
    try {
        settings = JSON.parse(find("settings", HTMLTextAreaElement).value.trim() || "{}");
    } catch (error) {
        throw new Error(`The settings are not JSON: ${messageOf(error)}`);
    }
    if (settings?.constructor !== Object)
        throw new Error('The settings must be an object, such as {"samples": 64}.');
    const realtime = find("realtime", HTMLInputElement).checked ? { texels_per_unit: 1 } : undefined;
    return { preset: new FormData(form).get("preset"), realtime, ...settings };
}

/**
 * @param {File} file
 * @returns {Promise<string>} its blob id
 */
async function upload(file) {
    await file
        .slice(0, 1)
        .arrayBuffer()
        .catch(() => {
            throw new Error(`${file.name} has changed or moved since you chose it. Choose it again.`);
        });
    sending.textContent = `Uploading ${file.name} (${formatBytes(file.size)})…`;
    return (await (await post("v1/blobs", file)).json()).id;
}

/** @param {File} scene */
async function submit(scene) {
    const settings = readSettings();
    const files = [];
    for (const [uri, file] of await namedFiles(chosen, [sceneMenu.value, scene], settings))
        files.push([uri, await upload(file)]);
    const body = {
        scene: await upload(scene),
        files: Object.fromEntries(files),
        settings,
        name: nameField.value || null,
    };
    location.hash = (await (await post("v1/jobs", body)).json()).id;
}

// The whole window takes a drop, since a near miss would make the browser leave the page for the file.
function acceptDrops() {
    addEventListener("dragover", (event) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        form.classList.add("dragging");
    });
    addEventListener("dragleave", () => form.classList.remove("dragging"));
    addEventListener("drop", (event) => {
        if (!event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        form.classList.remove("dragging");
        location.hash = "";
        droppedFiles(event.dataTransfer).then(choose, (error) => (refusal.textContent = messageOf(error)));
    });
}

export function startForm() {
    const picker = find("files", HTMLInputElement);
    find("choose", HTMLElement).onclick = () => picker.click();
    picker.onchange = () => {
        choose(new Map([...(picker.files ?? [])].map((file) => [file.name, file])));
        picker.value = ""; // so that the same file can be picked again
    };
    sceneMenu.onchange = nameAfterScene;
    acceptDrops();
    form.onsubmit = async (event) => {
        event.preventDefault();
        const scene = chosen.get(sceneMenu.value);
        if (!scene) return;
        bakeButton.disabled = true;
        refusal.textContent = "";
        await submit(scene).catch((error) => (refusal.textContent = messageOf(error)));
        sending.textContent = "";
        bakeButton.disabled = false;
    };
}
