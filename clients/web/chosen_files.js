// The files that a user has dropped or picked.
/**
 * A path starts with the folder that was chosen, and has / between its parts. Files that are chosen singly come without
 * their folders, so two may have one path.
 * @typedef {{path: string, file: File}} Chosen
 */

/** Such as .git and the ._NAME that macOS leaves beside each file. */
const isHidden = (/** @type {string} */ name) => name.startsWith(".");

/**
 * @param {FileSystemEntry} entry
 * @param {Chosen[]} chosen
 */
async function addEntry(entry, chosen) {
    if (entry.isFile) {
        /** @type {File} */
        const file = await new Promise((resolve, reject) =>
            /** @type {FileSystemFileEntry} */ (entry).file(resolve, reject),
        );
        chosen.push({ path: entry.fullPath.slice(1), file });
        return;
    }
    const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader();
    /** @returns {Promise<FileSystemEntry[]>} */
    const nextBatch = () => new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    for (let batch; (batch = await nextBatch()).length;)
        for (const child of batch) if (!isHidden(child.name)) await addEntry(child, chosen);
}

/**
 * Must be called while the drop's event is being handled.
 * @param {DataTransfer} transfer
 */
export async function droppedFiles(transfer) {
    const items = [...transfer.items].map((item) => ({
        entry: item.webkitGetAsEntry(),
        file: item.getAsFile(),
    }));
    /** @type {Chosen[]} */
    const chosen = [];
    for (const { entry, file } of items) {
        if (entry?.isDirectory) await addEntry(entry, chosen);
        else if (file) chosen.push({ path: file.name, file });
    }
    return chosen;
}

/**
 * Empties the picker, so that the same file can be picked again.
 * @param {HTMLInputElement} picker of files or of a folder
 * @returns {Chosen[]}
 */
export function pickedFiles(picker) {
    const chosen = [...(picker.files ?? [])].map((file) => ({
        path: file.webkitRelativePath || file.name,
        file,
    }));
    picker.value = "";
    return chosen.filter(({ path }) => !path.split("/").slice(1).some(isHidden));
}
