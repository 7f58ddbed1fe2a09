// Usage: node read_ktx2.js FILE...
// Prints a JSON array that holds each file as ktx-parse reads it, with each level's place and size for its data.
"use strict";
const fs = require("fs");

async function main() {
    const { read } = await import("ktx-parse");
    const textures = process.argv.slice(2).map((file) => {
        const texture = read(new Uint8Array(fs.readFileSync(file)));
        const levels = texture.levels.map(({ levelData }) => [levelData.byteOffset, levelData.byteLength]);
        return { ...texture, levels };
    });
    console.log(JSON.stringify(textures));
}

main();
