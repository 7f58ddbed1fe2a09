// Usage: node validate.js FILE...
// Prints a JSON array that holds, for each glTF file, the errors that Khronos's validator finds in it.
"use strict";
const fs = require("fs");
const path = require("path");
const validator = require("gltf-validator");

/** @param {string} file */
async function errorsOf(file) {
    /** @param {string} uri */
    const read = async (uri) =>
        new Uint8Array(fs.readFileSync(path.join(path.dirname(file), decodeURIComponent(uri))));
    const report = await validator.validateBytes(new Uint8Array(fs.readFileSync(file)), {
        externalResourceFunction: read,
        maxIssues: 0,
    });
    return report.issues.messages.filter((/** @type {{severity: number}} */ issue) => issue.severity === 0);
}

async function main() {
    const errors = [];
    for (const file of process.argv.slice(2)) errors.push(await errorsOf(file));
    console.log(JSON.stringify(errors));
}

main();
