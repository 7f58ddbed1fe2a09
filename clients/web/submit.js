// The form for a new bake.
/** @import { Chosen } from "./chosen_files.js" */
/** @import { Needs } from "./scene_files.js" */
import { droppedFiles, pickedFiles } from "./chosen_files.js";
import { find, make, messageOf, setText } from "./dom.js";
import { fileList } from "./file_list.js";
import { SCENE_ENDING, listed, sceneNeeds, withSettings } from "./scene_files.js";
import { outlineOf, readDocument } from "./scene_outline.js";
import { Draft } from "./settings_draft.js";
import { SettingsEditor } from "./settings_editor.js";
import { isPanorama, setPanorama, setSkyKind } from "./settings_sky.js";
import { addBakeBar } from "./submission.js";

const FORMATS = "Kiln bakes .glb, .gltf, .obj, .fbx and .dae files.";
/** @type {Needs} */
const NO_NEEDS = { files: new Map(), warnings: [], faults: [] };

const form = find("submit", HTMLFormElement);
const sceneMenu = find("scene", HTMLSelectElement);
const nameField = find("name", HTMLInputElement);
const news = find("drop-news", HTMLElement);
const draft = new Draft();
const editor = new SettingsEditor(draft, { names: () => chosen.map(({ path }) => path), add: addNamedFile });
const { button: bakeButton, refusal } = addBakeBar(form, "Bake", prepare);

/** @type {Chosen[]} replaced, and never changed in place */
let chosen = [];
/** @type {Chosen | undefined} */
let scene;
/** The scene's needs: as they are shown, and as they will be once its files have been read. */
let [needs, nextNeeds] = [NO_NEEDS, Promise.resolve(NO_NEEDS)];
let nameIsTyped = false;

const isScene = (/** @type {Chosen} */ { path }) => SCENE_ENDING.test(path);

/** @param {Needs} all with those of the settings */
function usesOf(all) {
    const uses = new Map(scene ? [[scene, "Scene"]] : []);
    for (const [name, item] of all.files) {
        const use =
            name === draft.get(["environment", "image"])
                ? "Sky"
                : needs.files.has(name)
                  ? "Of the scene"
                  : "Of a light";
        if (!uses.has(item)) uses.set(item, use);
    }
    return uses;
}

function showFiles() {
    const all = withSettings(needs, chosen, draft.values);
    const box = (/** @type {string} */ kind) => (/** @type {string} */ text) =>
        make("p", { className: `notice ${kind}` }, text);
    const notices = [...all.faults.map(box("error")), ...all.warnings.map(box("warning"))];
    find("file-list", HTMLElement).replaceChildren(...fileList(chosen, usesOf(all), remove), ...notices);
}

/**
 * Shows the chosen files, and reads what the scene needs of them.
 * @param {Chosen | undefined} next the scene
 */
async function useScene(next) {
    scene = next;
    const scenes = chosen.filter(isScene);
    sceneMenu.replaceChildren(
        ...scenes.map((item) => new Option(item.path, item.path, false, item === scene)),
    );
    if (!nameIsTyped) nameField.value = scene?.file.name.replace(SCENE_ENDING, "") ?? "";
    find("chosen", HTMLElement).hidden = !scene;
    form.classList.toggle("has-files", chosen.length > 0);
    setText(refusal, "");
    needs = NO_NEEDS;
    const unreadable = () => ({
        ...NO_NEEDS,
        faults: ["A file has changed or moved since you chose it. Choose it again."],
    });
    const reading = (nextNeeds = next
        ? sceneNeeds(chosen, next).catch(unreadable)
        : Promise.resolve(NO_NEEDS));
    const [read, document] = await Promise.all([
        reading,
        next ? readDocument((start, end) => next.file.slice(start, end)) : {},
    ]);
    if (reading !== nextNeeds) return;
    needs = read;
    editor.setOutline(outlineOf(document));
    showFiles();
}

/** @param {Chosen[]} gone */
function remove(gone) {
    const removed = new Set(gone);
    chosen = chosen.filter((item) => !removed.has(item));
    const sky = draft.get(["environment", "image"]);
    if (gone.some(({ path }) => path === sky) && !chosen.some(({ path }) => path === sky) && !editor.isLocked)
        setSkyKind(draft, undefined);
    setText(news, "");
    useScene(scene && !removed.has(scene) ? scene : chosen.filter(isScene).pop());
}

/**
 * A file takes the place of an earlier one of its path, as its newer version. Gives those that do.
 * @param {Chosen[]} added
 */
function addFiles(added) {
    const [earlier, paths] = [chosen, added].map((list) => new Set(list.map(({ path }) => path)));
    chosen = [...chosen.filter(({ path }) => !paths.has(path)), ...added];
    return added.filter(({ path }) => earlier.has(path));
}

/** @param {File} file which a setting is about to name */
function addNamedFile(file) {
    addFiles([{ path: file.name, file }]);
    useScene(scene);
    return file.name;
}

/** The files that would be uploaded. */
const usedFiles = () => usesOf(withSettings(needs, chosen, draft.values));

/**
 * A panorama that is chosen singly becomes the sky. In a folder, which may hold earlier bakes and the like, only a lone
 * .hdr does, and only where there is no sky yet.
 * @param {Chosen[]} added
 * @returns {string} what to say of it
 */
function adoptPanorama(added) {
    const used = usedFiles();
    const fits = (/** @type {Chosen} */ { path }) =>
        path.includes("/") ? /\.hdr$/i.test(path) && !draft.get(["environment"]) : isPanorama(path);
    const panoramas = added.filter((item) => !used.has(item) && fits(item)).map(({ path }) => path);
    if (!panoramas.length) return "";
    if (panoramas.length > 1 || editor.isLocked)
        return `To light the scene with ${listed(panoramas)}, choose a panorama under Sky.`;
    setPanorama(draft, panoramas[0]);
    editor.redraw();
    return `${panoramas[0]} is now the sky.`;
}

/**
 * @param {Chosen[]} added
 * @returns {string} what to say of the files that a bake would leave out
 */
function unusedNews(added) {
    if (!scene) return `Add a scene; these files are kept for it. ${FORMATS}`;
    const used = usedFiles();
    const unused = added.filter((item) => !used.has(item) && !isScene(item) && !isPanorama(item.path));
    const names = (added.some(isScene) ? unused.filter(({ path }) => !path.includes("/")) : unused).map(
        ({ path }) => path,
    );
    if (!names.length) return "";
    const notUsed = `Not used: ${listed(names)}, which neither the scene nor the settings name.`;
    return added.some(isScene) ? notUsed : `${notUsed} The scene is still ${scene.file.name}. ${FORMATS}`;
}

/** @param {Chosen[]} added */
async function choose(added) {
    if (!added.length) return setText(news, "That folder holds no files.");
    const replaced = addFiles(added).map(({ path }) => path);
    const depth = (/** @type {Chosen} */ { path }) => path.split("/").length;
    const scenes = added.filter(isScene).sort((a, b) => depth(a) - depth(b) || a.path.localeCompare(b.path));
    await useScene(scenes.find(({ path }) => path === scene?.path) ?? scenes[0] ?? scene);
    const told = [
        replaced.length ? `Replaced by the newer choice: ${listed(replaced)}.` : "",
        scenes.length > 1 ? `There are ${scenes.length} scenes; choose one under Scene.` : "",
        adoptPanorama(added),
        unusedNews(added),
    ];
    setText(news, told.filter(Boolean).join(" "));
    find("sources", HTMLElement).scrollIntoView();
}

/** Takes the form as it stands, so that what is dropped or typed during the upload is for the next bake. */
async function prepare() {
    const [source, files, name, reading] = [scene, chosen, nameField.value, nextNeeds];
    if (!source) throw new Error(`Add a scene first. ${FORMATS}`);
    const settings = editor.read();
    const all = withSettings(await reading, files, settings);
    if (all.faults.length) throw new Error(all.faults.join(" "));
    const named = new Map([...all.files].map(([key, { file }]) => [key, file]));
    return { scene: source.file, files: named, settings, name: name || null, progressive: true };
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
        form.classList.remove("dragging");
        if (event.defaultPrevented || !event.dataTransfer?.types.includes("Files")) return;
        event.preventDefault();
        location.hash = "";
        droppedFiles(event.dataTransfer).then(choose, (error) => setText(refusal, messageOf(error)));
    });
}

export function startForm() {
    find("sources", HTMLElement).after(editor.element);
    [bakeButton.id, refusal.id, editor.json.id] = ["bake", "refusal", "settings"];
    for (const [button, input] of [
        ["choose", "files"],
        ["choose-folder", "folder"],
    ]) {
        const picker = find(input, HTMLInputElement);
        find(button, HTMLElement).onclick = () => picker.click();
        picker.onchange = () => choose(pickedFiles(picker));
    }
    sceneMenu.onchange = () => useScene(chosen.filter(isScene)[sceneMenu.selectedIndex]);
    nameField.oninput = () => (nameIsTyped = nameField.value !== "");
    draft.addEventListener("change", showFiles);
    acceptDrops();
    const loadIfShown = () => location.hash.length > 1 || editor.load();
    addEventListener("hashchange", loadIfShown);
    loadIfShown();
}
