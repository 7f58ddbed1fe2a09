"""Brings a finished bake onto the user's objects."""
import json
from typing import Any

from . import frozen, glb, images, uvs
from .blender import bpy
from .export import CORNER, topology
from .job import BakeError


def read_layouts(manifest: dict[str, Any], scene: glb.Reader) -> dict[int, uvs.Triangles]:
    """Each node's triangles on the page, with Blender's origin at the bottom left."""
    layouts: dict[int, uvs.Triangles] = {}
    for surface in manifest["surfaces"]:
        mesh = scene.json["meshes"][scene.json["nodes"][surface["node"]]["mesh"]]
        primitive = mesh["primitives"][surface["primitive"]]
        su, sv, ou, ov = surface["scale_offset"]
        corners = [int(corner) for corner, in scene.accessor(primitive["attributes"][CORNER])]
        points = [(u * su + ou, 1 - v * sv - ov)
                  for u, v in scene.accessor(primitive["attributes"]["TEXCOORD_1"])]
        indices = [index for index, in scene.accessor(primitive["indices"])]
        layout = layouts.setdefault(surface["node"], {})
        for triangle in zip(indices[0::3], indices[1::3], indices[2::3]):
            uvs.add(layout, tuple(corners[i] for i in triangle), [points[i] for i in triangle])
    return layouts


def apply(context: Any, targets: dict[int, tuple[str, int]], files: dict[str, bytes]) -> list[str]:
    """Returns warnings."""
    scene, manifest = context.scene, json.loads(files["manifest.json"])
    if len(manifest["lightmaps"]) != 1:
        raise BakeError(f"the scene needs {len(manifest['lightmaps'])} lightmaps of this size; raise Size")
    warnings: list[str] = []
    layouts = read_layouts(manifest, glb.Reader(files[manifest["scene"]]))
    matches = match_objects(context, {targets[node]: layout for node, layout in layouts.items()}, warnings)
    for obj in scene.objects:
        if "kiln_scale_offset" in obj and not obj.library:
            frozen.remove(obj)
            del obj["kiln_scale_offset"]
            obj.pop("kiln_lit", None)
            obj.update_tag()
    place(matches, warnings)
    for key, kind in (("color", "lightmap"), ("shadowmask", "shadowmask")):
        name, previous = manifest["lightmaps"][0].get(key), getattr(scene, f"kiln_{kind}")
        image = images.pack(f"{scene.name} {kind}", name, files[name], previous) if name else None
        setattr(scene, f"kiln_{kind}", image)
    return warnings


def match_objects(context: Any, layouts: dict[tuple[str, int], uvs.Triangles],
                  warnings: list[str]) -> list[tuple[Any, Any, uvs.Triangles]]:
    """Each object, with a copy of its modifiers' result where that has other faces, and its layout."""
    matches = []
    local = {obj.name: obj for obj in context.scene.objects if not obj.library}
    with frozen.lifted(context) as depsgraph:
        for (name, sent), layout in layouts.items():
            obj = local.get(name)
            evaluated = obj.evaluated_get(depsgraph) if obj and obj.type == "MESH" else None
            if not obj or not evaluated or topology(evaluated.data) != sent:
                warnings.append(f'"{name}" was edited, renamed or removed during the bake; bake again')
            elif topology(obj.data) == sent:
                matches.append((obj, None, layout))
            else:
                copy = bpy.data.meshes.new_from_object(
                    evaluated, preserve_all_data_layers=True, depsgraph=depsgraph)
                matches.append((obj, copy, layout))
    return matches


def place(matches: list[tuple[Any, Any, uvs.Triangles]], warnings: list[str]) -> None:
    # Every mesh is chosen before any is written, since writing may split its faces.
    meshes: dict[Any, uvs.Triangles] = {}
    for obj, copy, layout in matches:
        placement = uvs.placement(meshes[obj.data], layout) if not copy and obj.data in meshes else None
        if not placement:
            if not copy and obj.data in meshes:
                obj.data = obj.data.copy()
                warnings.append(f'"{obj.name}" needs other UVs than its duplicates, and now has its own mesh')
            meshes[copy or obj.data] = layout
        if copy:
            frozen.add(obj, copy)
        obj["kiln_scale_offset"], obj["kiln_lit"] = placement or uvs.IDENTITY, 1.0
        obj.update_tag()
    for mesh, layout in meshes.items():
        if count := uvs.write(mesh, layout):
            warnings.append(f'{count} faces of "{mesh.name}" were triangulated, as UV seams cross them')
