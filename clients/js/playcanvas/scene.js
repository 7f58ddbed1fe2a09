// Loads scene.glb, and finds what PlayCanvas made of its nodes.
import * as pc from "playcanvas";

/** @typedef {{gltf: any, nodes: pc.GraphNode[], scenes: pc.GraphNode[]}} Parsed */

/** The entity that was cloned from each of the parser's nodes. @param {Parsed} parsed @param {pc.Entity} top */
function entitiesOfNodes({ nodes, scenes }, top) {
    const clones = new Map([[scenes[0], /** @type {pc.GraphNode} */ (top)]]);
    for (const [{ children }, clone] of clones)
        children.forEach((child, i) => clones.set(child, clone.children[clone.children.length - children.length + i]));
    return nodes.map((node) => /** @type {pc.Entity | undefined} */ (clones.get(node)));
}

/** @param {ArrayBuffer} contents @param {string} url @param {pc.AppBase} app */
export async function loadScene(contents, url, app) {
    // The loader's cache goes by URL, and would hand two bakes the same meshes and materials.
    const asset = new pc.Asset("scene.glb", "container", { url: `${url}?${pc.guid.create()}`, contents });
    app.assets.add(asset);
    await new Promise((resolve, reject) => {
        asset.once("load", resolve);
        asset.once("error", (error) => {
            app.assets.remove(asset);
            reject(error);
        });
        app.assets.load(asset);
    });
    const container = /** @type {pc.ContainerResource & {data: Parsed}} */ (asset.resource);
    const [root, top] = [new pc.Entity("Kiln bake", app), container.instantiateRenderEntity()];
    root.addChild(top);
    const entities = entitiesOfNodes(container.data, top);
    entities.forEach((entity, i) => {
        if (entity && container.data.gltf.nodes[i].extensions?.KHR_node_visibility?.visible === false)
            entity.enabled = false;
    });
    return { asset, root, entities };
}
