"""Draws base colour times lightmap, through nodes that are added beside each material's own."""
from typing import Any

from . import frozen, instances, nodes, pages, targets
from .blender import UV_MAP, bpy, source
from .graph import Graph

DEFAULT_COLOR = [0.8, 0.8, 0.8]
PREVIEW = "Kiln Preview"  # starts the name of each node that the preview adds
SHADERS = ("BSDF_PRINCIPLED", "BSDF_DIFFUSE", "BSDF_GLASS", "EMISSION")


def surface_socket(material: Any) -> Any:
    """The Surface input of the user's own output node, or None."""
    outputs = [node for node in material.node_tree.nodes
               if node.type == "OUTPUT_MATERIAL" and not node.name.startswith(PREVIEW)]
    active = [node for node in outputs if node.is_active_output or node.get("kiln_was_active")]
    return (active or outputs)[0].inputs["Surface"] if outputs else None


def find_shader(socket: Any) -> Any:
    """The first shader that Kiln understands on the way to a socket, or None."""
    node = source(socket) if socket else None
    if not node or node.type in SHADERS:
        return node
    return next(filter(None, (find_shader(each) for each in node.inputs if each.type == "SHADER")), None)


def show(scene: Any) -> None:
    lit = [obj for obj in targets.reachable(scene) if "kiln_lit" in obj or instances.MEMBER in obj]
    users: dict[Any, list[Any]] = {}
    for obj in lit:
        if not obj.material_slots:
            obj.data.materials.append(stand_in())
        frozen.follow_materials(obj)
        materials = [slot.material for slot in obj.material_slots]
        if holder := frozen.holder_of(obj):
            if not any(holder.data.materials) and PREVIEW in obj.material_slots:
                holder.data.materials.clear()
                holder.data.materials.append(stand_in())
            materials += holder.data.materials
        for material in materials:
            users.setdefault(material, []).append(obj)
    for material, objects in users.items():
        if material and not material.library and "kiln_used_nodes" not in material:
            add_nodes(material, scene, objects)


def stand_in() -> Any:
    """The material of objects that have none."""
    return bpy.data.materials.get(PREVIEW) or bpy.data.materials.new(PREVIEW)


def hide() -> None:
    if plain := bpy.data.materials.get(PREVIEW):
        for mesh in bpy.data.meshes:
            if list(mesh.materials) == [plain]:
                mesh.materials.clear()
        bpy.data.materials.remove(plain)
    for material in bpy.data.materials:
        if "kiln_used_nodes" in material and not material.library:
            for node in list(material.node_tree.nodes):
                if node.name.startswith(PREVIEW):
                    material.node_tree.nodes.remove(node)
                elif node.pop("kiln_was_active", None):
                    node.is_active_output = True
            if not material.pop("kiln_used_nodes"):
                material.use_nodes = False


def reveal(context: Any) -> None:
    """Switches the viewport to a shading that draws materials."""
    space = context.space_data
    if space and space.type == "VIEW_3D" and space.shading.type != "RENDERED":
        space.shading.type = "MATERIAL"


def is_shown() -> bool:
    return any("kiln_used_nodes" in material for material in bpy.data.materials)


def own_placement(graph: Graph) -> instances.Sockets:
    vector, alpha = (graph.attribute("kiln_scale_offset")[i] for i in (1, 3))
    u = graph.math("ADD", graph.add("ShaderNodeSeparateXYZ", vector)[2], graph.attribute("kiln_page")[2])
    return instances.Sockets(vector, graph.add("ShaderNodeCombineXYZ", u, alpha)[0],
                             graph.attribute("kiln_lit")[2])


def read_pages(graph: Graph, point: Any, images: dict[int, Any]) -> Any:
    """Page N lies from N to N + 1 along U, and is black elsewhere."""
    total = (0, 0, 0)
    for number, image in images.items():
        place = graph.vector("SUBTRACT", point, (number, 0, 0))
        color = graph.add("ShaderNodeTexImage", place, image=image,
                          extension="CLIP" if len(images) > 1 else "EXTEND")[0]
        total = graph.vector("ADD", total, color)
    return total


def read_light(graph: Graph, scene: Any, objects: list[Any]) -> tuple[Any, Any]:
    """The lightmap's colour, and whether the object has any."""
    placement = own_placement(graph)
    if scene.kiln_instances and any(instances.MEMBER in obj for obj in objects):
        placement = instances.look_up(graph, scene.kiln_instances, placement)
    uv = graph.add("ShaderNodeUVMap", uv_map=UV_MAP)[0]
    point = graph.vector("MULTIPLY_ADD", uv, placement.scale, placement.offset)
    # A GPU gives a material few textures, so it gets only the pages of its own objects.
    used = {number for obj in objects for number in obj.get("kiln_pages", [0])}
    images = {number: image for number, image in enumerate(pages.lightmaps(scene)) if number in used}
    return read_pages(graph, point, images), placement.lit


def given(shader: Any, *keys: str | int) -> Any:
    """What feeds an input, or its value. Its name may differ by Blender's version."""
    socket = next(shader.inputs[key] for key in keys if isinstance(key, int) or key in shader.inputs)
    if socket.is_linked:
        return socket.links[0].from_socket
    return socket.default_value[:3] if socket.type == "RGBA" else socket.default_value


def principled(graph: Graph, shader: Any, reflected: Any) -> Any:
    """Adds a Principled BSDF's glow and holes to the light that it reflects."""
    color, strength = given(shader, "Emission Color", "Emission"), given(shader, "Emission Strength")
    glow = graph.vector("SCALE", color, strength)
    surface = graph.add("ShaderNodeEmission", graph.vector("ADD", reflected, glow))[0]
    alpha, passed = given(shader, "Alpha"), given(shader, "Transmission Weight", "Transmission")
    if (alpha, passed) == (1, 0):
        return surface
    opacity = graph.math("MULTIPLY", alpha, graph.math("SUBTRACT", 1, passed))
    return graph.add("ShaderNodeMixShader", opacity, graph.add("ShaderNodeBsdfTransparent")[0], surface)[0]


def add_nodes(material: Any, scene: Any, objects: list[Any]) -> None:
    used_nodes = material["kiln_used_nodes"] = bool(nodes.tree_of(material))
    if not used_nodes:
        material.use_nodes = True
    surface = surface_socket(material)
    shader = find_shader(surface) if used_nodes else None
    if not surface or not surface.is_linked or (shader and shader.type in ("EMISSION", "BSDF_GLASS")):
        return
    color = given(shader, 0) if shader else DEFAULT_COLOR if used_nodes else material.diffuse_color[:3]
    graph = Graph(material.node_tree, PREVIEW)
    light, lit = read_light(graph, scene, objects)
    reflected = graph.vector("MULTIPLY", light, color)
    if shader and shader.type == "BSDF_PRINCIPLED":
        baked = principled(graph, shader, reflected)
    else:
        baked = graph.add("ShaderNodeEmission", reflected)[0]
    mix = graph.add("ShaderNodeMixShader", lit, surface.links[0].from_socket, baked)[0]
    surface.node["kiln_was_active"] = True
    graph.add("ShaderNodeOutputMaterial", mix, is_active_output=True)
