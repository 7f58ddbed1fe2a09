"""The scene as a job. Each vertex sent is one face corner, and carries that corner's index there and back."""
import math
import zlib
from array import array
from typing import Any

from . import glb, lights
from .blender import UV_MAP, Matrix, column, corner_normals
from .job import BakeError
from .materials import Materials

CORNER = "_CORNER"
MOST_CORNERS = 1 << 24  # a float counts exactly up to here
MOST_UV_MAPS = 8
Y_UP = Matrix(((1, 0, 0, 0), (0, 0, 1, 0), (0, -1, 0, 0), (0, 0, 0, 1)))


def topology(mesh: Any) -> int:
    """Equal for meshes whose corners correspond."""
    starts = zlib.crc32(column(mesh.polygons, "loop_start", "i"))
    return zlib.crc32(column(mesh.loops, "vertex_index", "i"), starts)


class Export:
    """Keeps no reference to Blender's data once built, since an undo during the bake would free it."""

    def __init__(self, scene: Any, depsgraph: Any) -> None:
        self.warnings: list[str] = []
        self.inputs: dict[str, bytes] = {}
        self.targets: dict[int, tuple[str, int]] = {}  # by node: the object's name, and its topology
        self.writer = glb.Writer()
        used: dict[Any, int] = {}  # each material's index
        lamps = []
        meshes: dict[Any, int | None] = {}
        for instance in depsgraph.object_instances:
            obj = instance.object
            if obj.type == "LIGHT":
                lamps.append((obj.name, obj.data, instance.matrix_world.copy()))
            elif obj.type == "MESH" and instance.show_self:
                slots = tuple(slot.material and slot.material.original for slot in obj.material_slots)
                slots = slots or (None,)
                key = (obj.data.as_pointer(), slots)
                if key not in meshes:
                    meshes[key] = self.add_mesh(obj, [used.setdefault(each, len(used)) for each in slots])
                if meshes[key] is not None:
                    self.add_object(instance, meshes[key])
        if not self.targets:
            raise BakeError("no object takes a lightmap; show a mesh, and give it a Scale above 0")
        # These make temporary data, which must not happen while Blender iterates over instances.
        for name, light, matrix in lamps:
            self.add_node(name, matrix, lights.light_entry(light, matrix, self.inputs, self.warnings))
        materials = Materials(self.writer, self.warnings)
        self.writer.json["materials"] = [materials.describe(each) for each in used]
        settings = {"preset": scene.kiln_preset, "atlas_size": scene.kiln_size,
                    "environment": lights.environment(scene.world, self.inputs, self.warnings)}
        self.request = {"name": scene.name, "settings": settings}

    def add_node(self, name: str, world: Any, entry: dict[str, Any], **members: Any) -> int:
        matrix = [value for axis in (Y_UP @ world).col for value in axis]
        if not all(map(math.isfinite, matrix)):
            raise BakeError(f'the transform of "{name}" is not a number; reset it')
        node = {"name": name, "matrix": matrix, "extras": {"kiln": entry}, **members}
        return self.writer.add("nodes", node)

    def add_object(self, instance: Any, mesh: int | None) -> None:
        owner = (instance.parent if instance.is_instance else instance.object).original
        if not owner.kiln_static:
            return
        obstacle = why_no_lightmap(instance, owner) if owner.kiln_scale else ""
        if obstacle:
            self.warnings.append(f'Faces of "{owner.name}" cast shadows, but take no lightmap: {obstacle}')
        scale = 0 if obstacle else owner.kiln_scale
        node = self.add_node(owner.name, instance.matrix_world, {"scale": scale}, mesh=mesh)
        if scale:
            self.targets[node] = (owner.name, topology(instance.object.data))

    def add_mesh(self, obj: Any, materials: list[int]) -> int | None:
        mesh = obj.data
        if len(mesh.loops) > MOST_CORNERS:
            raise BakeError(f'"{obj.name}" has over {MOST_CORNERS} face corners; split it')
        mesh.calc_loop_triangles()
        corners = column(mesh.loop_triangles, "loops", "i", 3)
        indices: dict[int, "array[int]"] = {}
        for i, slot in enumerate(column(mesh.loop_triangles, "material_index", "i")):
            material = materials[min(slot, len(materials) - 1)]
            indices.setdefault(material, array("I")).fromlist(corners[3 * i:3 * i + 3].tolist())
        if not indices:
            return None
        attributes = self.add_attributes(mesh)
        primitives = [{"attributes": attributes, "material": index, "indices": self.writer.accessor(each, 1)}
                      for index, each in indices.items()]
        return self.writer.add("meshes", {"name": mesh.name, "primitives": primitives})

    def add_attributes(self, mesh: Any) -> dict[str, int]:
        points, positions = column(mesh.vertices, "co", "f", 3), array("f")
        for vertex in column(mesh.loops, "vertex_index", "i"):
            positions += points[3 * vertex:3 * vertex + 3]
        layer = next((each for each in mesh.uv_layers if each.active_render and each.name != UV_MAP), None)
        uvs = column(layer.data, "uv", "f", 2) if layer else array("f", [0, 0]) * len(mesh.loops)
        uvs[1::2] = array("f", (1 - v for v in uvs[1::2]))
        accessor = self.writer.accessor
        return {"POSITION": accessor(positions, 3, bounded=True), "NORMAL": accessor(corner_normals(mesh), 3),
                "TEXCOORD_0": accessor(uvs, 2), CORNER: accessor(array("f", range(len(mesh.loops))), 1)}


def why_no_lightmap(instance: Any, owner: Any) -> str:
    if instance.is_instance:
        return "make its instances real, or convert it to a mesh"
    if owner.library or owner.override_library or owner.data.library:
        return "it comes from a library; make it local"
    layers = instance.object.data.uv_layers
    if len(layers) >= MOST_UV_MAPS and UV_MAP not in layers:
        return f"it has {MOST_UV_MAPS} UV maps already; remove one"
    return ""
