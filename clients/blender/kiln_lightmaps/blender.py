"""Blender's modules, which come without type information, and small readers of its data."""
from array import array
from typing import Any

import bmesh  # type: ignore[import]
import bpy  # type: ignore[import]
from mathutils import Euler, Matrix, Vector  # type: ignore[import]

__all__ = ["Euler", "Matrix", "UV_MAP", "Vector", "bmesh", "bpy", "column", "corner_normals",
           "run_render", "source"]

UV_MAP = "Kiln Lightmap"


def column(items: Any, member: str, code: str, width: int = 1) -> "array[Any]":
    """One member of every item of a collection, as a flat array."""
    values = array(code, [0]) * (len(items) * width)
    items.foreach_get(member, values)
    return values


def corner_normals(mesh: Any) -> "array[float]":
    if hasattr(mesh, "calc_normals_split"):
        mesh.calc_normals_split()
    return column(mesh.loops, "normal", "f", 3)


def source(socket: Any) -> Any:
    """The node that feeds a socket, past any reroutes, or None."""
    node = socket.links[0].from_node if socket.is_linked else None
    return source(node.inputs[0]) if node and node.type == "REROUTE" else node


def run_render(scene: Any, **how: Any) -> None:
    """A render ends by animating the context's scene again, which would undo poses that have no keys yet."""
    empty = bpy.data.scenes.new("Kiln Empty")
    try:
        with bpy.context.temp_override(scene=empty, view_layer=empty.view_layers[0]):
            bpy.ops.render.render(scene=scene.name, **how)
    finally:
        bpy.data.batch_remove([empty])
