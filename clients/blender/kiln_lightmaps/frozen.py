"""Lightmap UVs for faces that modifiers make.

The user's mesh has no place for them. A last modifier therefore shows a copy of the stack's result, which
has; the mesh and the other modifiers stay as they were.
"""
import contextlib
from typing import Any, Iterator

from . import rendered
from .blender import bpy

NAME = "Kiln Lightmap"


@contextlib.contextmanager
def lifted(context: Any) -> Iterator[Any]:
    """Gives a render's dependency graph as it is without these modifiers."""
    modifiers = [obj.modifiers.get(NAME) for obj in context.scene.objects]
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


def add(obj: Any, mesh: Any) -> None:
    group = bpy.data.node_groups.new(NAME, "GeometryNodeTree")
    mesh.name = f"{obj.name} {NAME}"
    group["kiln_holder"] = holder = bpy.data.objects.new(mesh.name, mesh)
    if hasattr(group, "interface"):
        group.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
    else:
        group.outputs.new("NodeSocketGeometry", "Geometry")
    info, output = group.nodes.new("GeometryNodeObjectInfo"), group.nodes.new("NodeGroupOutput")
    info.inputs["Object"].default_value = holder
    output.location.x = 200
    group.links.new(info.outputs["Geometry"], output.inputs[0])
    modifier = obj.modifiers.new(NAME, "NODES")
    modifier.node_group, modifier.show_in_editmode = group, False
