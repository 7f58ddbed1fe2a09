"""Lightmap UVs for faces that modifiers make.

The user's mesh has no place for them. A last modifier therefore shows a copy of the stack's result, which
has; the mesh and the other modifiers stay as they were. Its materials go on following the object's.
"""
import contextlib
from typing import Any, Iterator

from . import rendered, targets
from .blender import bpy
from .graph import Graph

NAME = "Kiln Lightmap"
FACE = "kiln_face"  # on the copy: which face of the stack's result each face is, or is a part of


@contextlib.contextmanager
def lifted(context: Any) -> Iterator[Any]:
    """Gives a render's dependency graph as it is without these modifiers."""
    modifiers = [obj.modifiers.get(NAME) for obj in targets.reachable(context.scene)]
    shown = [modifier for modifier in modifiers if modifier and modifier.show_render]
    for modifier in shown:
        modifier.show_render = False
    try:
        with rendered.depsgraph(context) as depsgraph:
            yield depsgraph
    finally:
        for modifier in shown:
            modifier.show_render = True


def remove(obj: Any) -> None:
    modifier = obj.modifiers.get(NAME)
    if not modifier:
        return
    group = modifier.node_group
    obj.modifiers.remove(modifier)
    if group and not group.users and group.get("kiln_holder"):
        holder = group["kiln_holder"]
        bpy.data.batch_remove([group, holder, holder.data])


def holder_of(obj: Any) -> Any:
    """The object that holds the copy, or None."""
    group = getattr(obj.modifiers.get(NAME), "node_group", None)
    return group.get("kiln_holder") if group else None


def add(obj: Any, mesh: Any) -> None:
    mesh.name = f"{obj.name} {NAME}"
    mesh.attributes.new(FACE, "INT", "FACE").data.foreach_set("value", range(len(mesh.polygons)))
    holder = bpy.data.objects.new(mesh.name, mesh)
    own, made = [slot.material for slot in obj.material_slots], list(mesh.materials)
    # Which of the object's slots each of the copy's follows. A modifier may have brought others.
    holder["kiln_has_own_slots"] = made == own or not any(made + own)
    holder["kiln_slots"] = [own.index(each) if each in own else -1 for each in made] or [-1]
    modifier = obj.modifiers.new(NAME, "NODES")
    modifier.node_group, modifier.show_in_editmode = make_group(holder), False
    if obj.modifiers[-1] != modifier:  # Blender 4.2 keeps pinned modifiers after all that are not
        modifier.use_pin_to_last = True
        obj.modifiers.move(obj.modifiers.find(modifier.name), len(obj.modifiers) - 1)


def make_group(holder: Any) -> Any:
    group = bpy.data.node_groups.new(NAME, "GeometryNodeTree")
    group["kiln_holder"] = holder
    for end in ("INPUT", "OUTPUT"):
        if hasattr(group, "interface"):
            group.interface.new_socket("Geometry", in_out=end, socket_type="NodeSocketGeometry")
        else:
            getattr(group, end.lower() + "s").new("NodeSocketGeometry", "Geometry")
    add = Graph(group, NAME).add
    live, copy = add("NodeGroupInput")[0], add("GeometryNodeObjectInfo", holder)[-1]
    # The viewport may have other faces than the render that was baked. The nearest then stands in.
    count = add("GeometryNodeAttributeDomainSize", live)[2]
    differs = add("ShaderNodeMath", count, len(holder.data.polygons), operation="SUBTRACT")[0]
    differs = add("ShaderNodeMath", differs, operation="ABSOLUTE")[0]
    same = add("GeometryNodeInputNamedAttribute", FACE, data_type="INT")[0]
    nearest = add("GeometryNodeSampleNearest", live, domain="FACE")[0]
    face = add("GeometryNodeSwitch", differs, same, nearest, input_type="INT")[0]
    slot = add("GeometryNodeSampleIndex", live, add("GeometryNodeInputMaterialIndex")[0], face,
               data_type="INT", domain="FACE")[0]
    add("NodeGroupOutput", add("GeometryNodeSetMaterialIndex", copy, None, slot)[0])
    return group


def follow_materials(obj: Any) -> None:
    """Gives the copy the materials that are in the object's slots now, which no node can read."""
    holder = holder_of(obj)
    if not holder or holder.library or "kiln_slots" not in holder:
        return
    wanted, present = [slot.material for slot in obj.material_slots], list(holder.data.materials)
    if not holder["kiln_has_own_slots"]:
        wanted = [wanted[slot] if 0 <= slot < len(wanted) else material
                  for slot, material in zip(holder["kiln_slots"], present)]
    if wanted != present:
        materials = unshare(obj.modifiers[NAME]).data.materials
        materials.clear()
        for material in wanted:
            materials.append(material)


def unshare(modifier: Any) -> Any:
    """Returns a holder that is this modifier's alone. An object's duplicates start with the same."""
    if modifier.node_group.users > 1:
        group = modifier.node_group = modifier.node_group.copy()
        holder = group["kiln_holder"] = group["kiln_holder"].copy()
        holder.data = holder.data.copy()
        next(node for node in group.nodes if node.type == "OBJECT_INFO").inputs[0].default_value = holder
    return modifier.node_group["kiln_holder"]


@bpy.app.handlers.persistent  # type: ignore[misc]
def on_update(_scene: Any, depsgraph: Any) -> None:
    changed = [update.id.original for update in depsgraph.updates if isinstance(update.id, bpy.types.Object)]
    for obj in changed:
        follow_materials(obj)


def register() -> None:
    bpy.app.handlers.depsgraph_update_post.append(on_update)


def unregister() -> None:
    bpy.app.handlers.depsgraph_update_post.remove(on_update)
