"""Draws base colour times lightmap, through nodes that are added beside each material's own."""
from typing import Any

from .blender import UV_MAP, bpy, source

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
    lit = [obj for obj in scene.objects if "kiln_lit" in obj]
    for obj in lit:
        if not obj.material_slots:
            obj.data.materials.append(bpy.data.materials.get(PREVIEW) or bpy.data.materials.new(PREVIEW))
    meshes = [modifier.node_group["kiln_holder"].data for obj in lit for modifier in obj.modifiers
              if modifier.type == "NODES" and modifier.node_group and modifier.node_group.get("kiln_holder")]
    for mesh in meshes:
        if not any(mesh.materials) and PREVIEW in bpy.data.materials:
            mesh.materials.clear()
            mesh.materials.append(bpy.data.materials[PREVIEW])
    for material in {slot.material for obj in lit for slot in obj.material_slots}:
        if material and not material.library and "kiln_used_nodes" not in material:
            add_nodes(material, scene.kiln_lightmap)


def hide() -> None:
    if stand_in := bpy.data.materials.get(PREVIEW):
        for mesh in bpy.data.meshes:
            if list(mesh.materials) == [stand_in]:
                mesh.materials.clear()
        bpy.data.materials.remove(stand_in)
    for material in bpy.data.materials:
        if "kiln_used_nodes" in material and not material.library:
            nodes = material.node_tree.nodes
            for node in list(nodes):
                if node.name.startswith(PREVIEW):
                    nodes.remove(node)
                elif node.pop("kiln_was_active", None):
                    node.is_active_output = True
            material.use_nodes = bool(material.pop("kiln_used_nodes"))


def is_shown() -> bool:
    return any("kiln_used_nodes" in material for material in bpy.data.materials)


class Graph:
    def __init__(self, tree: Any) -> None:
        self.tree, self.count = tree, 0

    def node(self, kind: str, *inputs: Any, **members: Any) -> Any:
        """Adds a node in a row below the user's. Each input is a socket to link, a value, or None."""
        node = self.tree.nodes.new("ShaderNode" + kind)
        node.name, node.hide, node.location = PREVIEW, True, (170 * self.count - 1600, -600)
        self.count += 1
        for key, value in members.items():
            setattr(node, key, value)
        for socket, value in zip(node.inputs, inputs):
            if isinstance(value, bpy.types.NodeSocket):
                self.tree.links.new(value, socket)
            elif value is not None:
                socket.default_value = value
        return node

    def lightmap(self, image: Any) -> Any:
        placement = self.node("Attribute", attribute_type="OBJECT", attribute_name="kiln_scale_offset")
        parts = self.node("SeparateXYZ", placement.outputs["Vector"]).outputs
        offset = self.node("CombineXYZ", parts[2], placement.outputs["Alpha"]).outputs[0]
        uv = self.node("UVMap", uv_map=UV_MAP).outputs[0]
        placed = self.node("VectorMath", uv, placement.outputs["Vector"], offset, operation="MULTIPLY_ADD")
        return self.node("TexImage", placed.outputs[0], image=image, extension="EXTEND").outputs[0]


def add_nodes(material: Any, image: Any) -> None:
    used_nodes, material.use_nodes = material.use_nodes, True
    material["kiln_used_nodes"] = used_nodes
    surface = surface_socket(material)
    shader = find_shader(surface)
    if not surface or not surface.is_linked or (shader and shader.type == "EMISSION"):
        return
    color = DEFAULT_COLOR if used_nodes else material.diffuse_color[:3]
    if shader and used_nodes:
        socket = shader.inputs[0]
        color = socket.links[0].from_socket if socket.is_linked else socket.default_value[:3]
    graph = Graph(material.node_tree)
    light = graph.node("VectorMath", graph.lightmap(image), color, operation="MULTIPLY").outputs[0]
    glow = graph.node("Emission", light).outputs[0]
    lit = graph.node("Attribute", attribute_type="OBJECT", attribute_name="kiln_lit").outputs["Fac"]
    mix = graph.node("MixShader", lit, surface.links[0].from_socket, glow).outputs[0]
    surface.node["kiln_was_active"] = True
    graph.node("OutputMaterial", mix).is_active_output = True
