"""Puts the atlas's coordinates on a mesh."""
from typing import Any

from .blender import UV_MAP, bmesh, column, corner_normals

UV = tuple[float, float]
Triangles = dict[tuple[int, ...], list[UV]]  # from three corners to their coordinates
TOLERANCE = 2e-6  # a thirtieth of a texel on the largest page
IDENTITY = [1.0, 1.0, 0.0, 0.0]


def differ(a: UV, b: UV) -> bool:
    return abs(a[0] - b[0]) > TOLERANCE or abs(a[1] - b[1]) > TOLERANCE


def add(triangles: Triangles, corners: tuple[int, ...], uvs: list[UV]) -> None:
    """Kiln reverses a face whose back it lights. Blender's face keeps its winding."""
    a, b, c = corners
    if (a < b) + (b < c) + (c < a) == 2:  # a face's corners are numbered in its own winding
        triangles[corners] = uvs
    else:
        triangles[a, c, b] = [uvs[0], uvs[2], uvs[1]]


def placement(first: Triangles, other: Triangles) -> list[float] | None:
    """The scale and offset that take one layout to another, if there are any."""
    if first is other:
        return list(IDENTITY)
    if first.keys() != other.keys():
        return None
    pairs = [pair for corners in first for pair in zip(first[corners], other[corners])]
    result = list(IDENTITY)
    for axis in (0, 1):
        values = [(a[axis], b[axis]) for a, b in pairs]
        low, high = min(values), max(values)
        result[axis] = (high[1] - low[1]) / (high[0] - low[0]) if high[0] > low[0] else 1
        result[axis + 2] = low[1] - low[0] * result[axis]
    su, sv, ou, ov = result
    return None if any(differ((u * su + ou, v * sv + ov), b) for (u, v), b in pairs) else result


def commonest(layouts: list[Triangles]) -> Triangles:
    """The layout from which the most others differ only by a scale and an offset."""
    families: list[list[Triangles]] = []
    for layout in layouts:
        family = next((each for each in families if placement(each[0], layout)), None)
        if family:
            family.append(layout)
        else:
            families.append([layout])
    return max(families, key=len)[0]


def pages(triangles: Triangles) -> set[int]:
    return {int(sum(u for u, _ in uvs) / 3) for uvs in triangles.values()}


def from_first_page(triangles: Triangles) -> Triangles:
    first = min(pages(triangles))
    return {key: [(u - first, v) for u, v in uvs] for key, uvs in triangles.items()} if first else triangles


def write(mesh: Any, triangles: Triangles) -> int:
    """Returns how many faces had to be triangulated, because a chart's border crosses them."""
    face_of = [0] * len(mesh.loops)
    for face in mesh.polygons:
        face_of[face.loop_start:face.loop_start + face.loop_total] = [face.index] * face.loop_total
    found: dict[int, UV] = {}
    crossed = {face_of[corner] for corners, uvs in triangles.items() for corner, uv in zip(corners, uvs)
               if differ(found.setdefault(corner, uv), uv)}
    if UV_MAP not in mesh.uv_layers:
        mesh.uv_layers.new(name=UV_MAP, do_init=False)
    flat = [value for corner in range(len(mesh.loops)) for value in found.get(corner, (0, 0))]
    mesh.uv_layers[UV_MAP].data.foreach_set("uv", flat)
    if crossed:
        split(mesh, face_of, {key: uvs for key, uvs in triangles.items() if face_of[key[0]] in crossed})
    mesh.update()
    return len(crossed)


def split(mesh: Any, face_of: list[int], triangles: Triangles) -> None:
    """Replaces faces by these triangles of theirs, keeping their attributes and custom normals."""
    normals = corner_normals(mesh) if mesh.has_custom_normals else None
    editable = bmesh.new()
    editable.from_mesh(mesh)
    origin, layer = editable.loops.layers.int.new("kiln_corner"), editable.loops.layers.uv[UV_MAP]
    faces, loops = list(editable.faces), {}
    for face, start in zip(faces, column(mesh.polygons, "loop_start", "i")):
        for corner, loop in enumerate(face.loops, start):
            loop[origin], loops[corner] = corner, loop
    for corners, uvs in triangles.items():
        vertices = [loops[corner].vert for corner in corners]
        if editable.faces.get(vertices):
            continue
        face = editable.faces.new(vertices, faces[face_of[corners[0]]])
        for i, (corner, uv) in enumerate(zip(corners, uvs)):
            face.loops[i].copy_from(loops[corner])  # after which Blender 5 refuses the same Python object
            face.loops[i][layer].uv = uv
    for index in {face_of[corners[0]] for corners in triangles}:
        editable.faces.remove(faces[index])
    origins = [loop[origin] for face in editable.faces for loop in face.loops]
    editable.loops.layers.int.remove(origin)
    editable.to_mesh(mesh)
    editable.free()
    if normals:
        mesh.normals_split_custom_set([normals[3 * corner:3 * corner + 3] for corner in origins])
