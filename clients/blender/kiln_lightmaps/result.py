"""Brings a bake's layout onto the user's objects."""
import hashlib
import json
from typing import Any, NamedTuple

from . import frozen, glb, instances, targets, uvs
from .blender import bpy
from .export import CORNER
from .targets import Target

PROPERTIES = ("kiln_scale_offset", "kiln_page", "kiln_pages", "kiln_lit",
              instances.INSTANCER, instances.MEMBER)
Layouts = dict[Target, uvs.Triangles]


class Match(NamedTuple):
    obj: Any
    copy: Any  # of its modifiers' result, where that has other faces than its mesh
    layouts: Layouts  # its own, and those of its collection's instances


def read_layouts(sent: dict[int, Target], files: dict[str, bytes]) -> Layouts:
    """Each target's triangles, with Blender's origin at the bottom left. Page N starts at a U of N."""
    manifest = json.loads(files["manifest.json"])
    scene = glb.Reader(files[manifest["scene"]])
    nodes = scene.json["nodes"]
    layouts: Layouts = {}
    for surface in manifest["surfaces"]:
        primitive = scene.json["meshes"][nodes[surface["node"]]["mesh"]]["primitives"][surface["primitive"]]
        su, sv, ou, ov = surface["scale_offset"]
        corners = [int(corner) for corner, in scene.accessor(primitive["attributes"][CORNER])]
        points = [(u * su + ou + surface["lightmap"], 1 - v * sv - ov)
                  for u, v in scene.accessor(primitive["attributes"]["TEXCOORD_1"])]
        indices = [index for index, in scene.accessor(primitive["indices"])]
        layout = layouts.setdefault(sent[surface.get("split_from", surface)["node"]], {})
        for triangle in zip(indices[0::3], indices[1::3], indices[2::3]):
            uvs.add(layout, tuple(corners[i] for i in triangle), [points[i] for i in triangle])
    return layouts


def digest(layouts: Layouts) -> str:
    """Equal for bakes whose pages can stand in for each other."""
    hashes = [(target.name, target.instancer, hash(frozenset(frozenset(each) for each in layout.values())))
              for target, layout in layouts.items()]
    return hashlib.sha256(repr(sorted(hashes)).encode()).hexdigest()


def apply(context: Any, layouts: Layouts, warnings: list[str]) -> None:
    local = {obj.name: obj for obj in targets.reachable(context.scene) if not obj.library}
    matches = match_objects(context, local, layouts, warnings)
    for obj in local.values():
        if [key for key in PROPERTIES if obj.pop(key, None) is not None]:
            frozen.remove(obj)
            obj.update_tag()
    # Every mesh is chosen before any is written, since writing may split its faces.
    meshes: dict[Any, uvs.Triangles] = {}
    placed: dict[Any, dict[Any, instances.Places]] = {}
    for match in matches:
        obj, mesh_layout = match.obj, choose_mesh(match, meshes, warnings)
        obj["kiln_pages"] = sorted(set().union(*map(uvs.pages, match.layouts.values())))
        for target, layout in match.layouts.items():
            placement = uvs.placement(mesh_layout, layout)
            if not placement:
                warnings.append(f'"{target.instancer}" has other proportions or another size than the other '
                                f'instances of "{obj.name}", so its light cannot show here; make it real')
            if target.instancer:
                places = placed.setdefault(local[target.instancer], {}).setdefault(obj, {})
                places[target.random] = placement or [0, 0, 0, 0]
            elif placement:
                page = min(uvs.pages(layout))
                placement[2] -= page
                obj["kiln_scale_offset"], obj["kiln_page"], obj["kiln_lit"] = placement, page, 1.0
        obj.update_tag()
    instances.store(context.scene, placed, warnings)
    for mesh, layout in meshes.items():
        if count := uvs.write(mesh, layout):
            warnings.append(f'{count} faces of "{mesh.name}" were triangulated, as UV seams cross them')


def match_objects(context: Any, local: dict[str, Any], layouts: Layouts, warnings: list[str]) -> list[Match]:
    by_object: dict[tuple[str, int], Layouts] = {}
    for target, layout in layouts.items():
        if target.instancer and target.instancer not in local:
            warnings.append(f'"{target.instancer}" was renamed or removed during the bake; bake again')
        else:
            by_object.setdefault((target.name, target.topology), {})[target] = layout
    matches = []
    with frozen.lifted(context) as depsgraph:
        for (name, sent), its_layouts in by_object.items():
            obj = local.get(name)
            evaluated = obj.evaluated_get(depsgraph) if obj and obj.type == "MESH" else None
            if not obj or not evaluated or targets.topology(evaluated.data) != sent:
                warnings.append(f'"{name}" was edited, renamed or removed during the bake; bake again')
            elif targets.topology(obj.data) == sent:
                matches.append(Match(obj, None, its_layouts))
            else:
                copy = bpy.data.meshes.new_from_object(
                    evaluated, preserve_all_data_layers=True, depsgraph=depsgraph)
                matches.append(Match(obj, copy, its_layouts))
    return matches


def choose_mesh(match: Match, meshes: dict[Any, uvs.Triangles], warnings: list[str]) -> uvs.Triangles:
    """Notes in `meshes` which mesh is to hold the object's UVs, and returns them."""
    obj, copy, layouts = match
    own = [layout for target, layout in layouts.items() if not target.instancer]
    layout = own[0] if own else uvs.commonest(list(layouts.values()))
    if copy:
        frozen.add(obj, copy)
    elif obj.data in meshes:
        if uvs.placement(meshes[obj.data], layout):
            return meshes[obj.data]
        obj.data = obj.data.copy()
        warnings.append(f'"{obj.name}" needs other UVs than its duplicates, and now has its own mesh')
    return meshes.setdefault(copy or obj.data, uvs.from_first_page(layout))
