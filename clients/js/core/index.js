// What every engine's loader shares. Nothing here imports an engine.
export * from "./folder.js";
export * from "./manifest.js";
export * from "./probes.js";
