// What every engine's loader shares. Nothing here imports an engine.
export * from "./folder.js";
export * from "./manifest.js";
export * from "./probes.js";
export * from "./containers.js";
export * from "./exr.js";
export * from "./groups.js";
export * from "./materials.js";
export * from "./outputs.js";
export * from "./png.js";
