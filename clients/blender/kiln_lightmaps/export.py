"""The scene as a job. Each vertex sent is one face corner, and carries that corner's index there and back."""
import math
from array import array
from typing import Any

from . import cycles, glb, lights, targets, visibility, worlds
from .blender import Matrix, column, corner_normals
from .job import BakeError
from .materials import Materials, ray_keys
from .visibility import Shown

CORNER = "_CORNER"
MOST_CORNERS = 1 << 24  # a float counts exactly up to here
Y_UP = Matrix(((1, 0, 0, 0), (0, 0, 1, 0), (0, -1, 0, 0), (0, 0, 0, 1)))


class Export:
    """Keeps no reference to Blender's data once built, since an undo during the bake would free it."""

    def __init__(self, scene: Any, depsgraph: Any, for_engine: bool = False) -> None:
        self.for_engine = for_engine
        self.warnings: list[str] = []
        self.inputs: dict[str, bytes] = {}
        self.targets: dict[int, targets.Target] = {}  # by node
        self.writer = glb.Writer()
        world = getattr(depsgraph.view_layer, "world_override", None) or scene.world
        world = world and world.original
        cycles.Cache.next_bake()
        with visibility.gathered(depsgraph, self.warnings) as shown:
            sky = worlds.describe(world, self.inputs, self.warnings)
            self.add_scene(shown, sky)
        settings = {"preset": scene.kiln_preset, "atlas_size": scene.kiln_size,
                    "environment": sky.environment}
        self.request = {"name": scene.name, "settings": settings}

    def add_scene(self, shown: list[Shown], sky: worlds.Sky) -> None:
        lamps = [each for each in shown if each.type == "LIGHT" and lights.shines(each)]
        solids = [each for each in shown if each.type == "MESH" and targets.is_static(each)]
        linking, materials = visibility.Linking(lamps, self.warnings), Materials(self.writer, self.warnings)
        self.add_solids(solids, materials, linking)
        materials.warn_of_shadows(solids, sky.is_lit)
        for lamp in lamps:
            entry = lights.light_entry(lamp, self.inputs, self.warnings)
            self.add_node(lamp.object.name, lamp.matrix, {**entry, **linking.light_keys(lamp)})
        for sun in sky.suns:
            self.add_node("Sky Texture", Matrix(), sun)

    def add_solids(self, solids: list[Shown], materials: Materials, linking: visibility.Linking) -> None:
        meshes: dict[Any, int | None] = {}
        for shown in solids:
            if not materials.check(shown):
                continue
            key = (shown.data.as_pointer(), shown.slots, repr(ray_keys(shown)))
            if key in meshes:
                materials.check_duplicate(shown)
            else:
                meshes[key] = self.add_mesh(shown, materials)
            if meshes[key] is not None:
                keys = {} if shown.casts_shadows else {"cast_shadows": False}
                self.add_object(shown, meshes[key], {**keys, **linking.object_keys(shown)})
        if not self.targets:
            raise BakeError("no object takes a lightmap; show a mesh, and give it a Scale above 0")

    def add_node(self, name: str, place: Any, entry: dict[str, Any], **members: Any) -> int:
        matrix = [value for axis in (Y_UP @ place).col for value in axis]
        if not all(map(math.isfinite, matrix)):
            raise BakeError(f'the transform of "{name}" is not a number; reset it')
        node = {"name": name, "matrix": matrix, "extras": {"kiln": entry}, **members}
        return self.writer.add("nodes", node)

    def add_object(self, shown: Shown, mesh: int | None, keys: dict[str, Any]) -> None:
        scale = targets.scale(shown, self.for_engine, self.warnings)
        node = self.add_node(shown.owner.name, shown.matrix, {"scale": scale, **keys}, mesh=mesh)
        if scale:
            self.targets[node] = targets.describe(shown)

    def add_mesh(self, shown: Shown, materials: Materials) -> int | None:
        mesh = shown.data
        if len(mesh.loops) > MOST_CORNERS:
            raise BakeError(f'"{shown.object.name}" has over {MOST_CORNERS} face corners; split it')
        mesh.calc_loop_triangles()
        if not mesh.loop_triangles:
            return None
        by_slot, uvs = materials.paint(shown)
        corners = column(mesh.loop_triangles, "loops", "i", 3)
        indices: dict[int, "array[int]"] = {}
        for i, slot in enumerate(column(mesh.loop_triangles, "material_index", "i")):
            indices.setdefault(by_slot[slot], array("I")).fromlist(corners[3 * i:3 * i + 3].tolist())
        attributes = self.add_attributes(mesh, uvs)
        primitives = [{"attributes": attributes, "material": index, "indices": self.writer.accessor(each, 1)}
                      for index, each in indices.items()]
        return self.writer.add("meshes", {"name": shown.data_name, "primitives": primitives})

    def add_attributes(self, mesh: Any, uvs: "array[float]") -> dict[str, int]:
        points, positions = column(mesh.vertices, "co", "f", 3), array("f")
        for vertex in column(mesh.loops, "vertex_index", "i"):
            positions += points[3 * vertex:3 * vertex + 3]
        uvs[1::2] = array("f", (1 - v for v in uvs[1::2]))
        accessor = self.writer.accessor
        return {"POSITION": accessor(positions, 3, bounded=True), "NORMAL": accessor(corner_normals(mesh), 3),
                "TEXCOORD_0": accessor(uvs, 2), CORNER: accessor(array("f", range(len(mesh.loops))), 1)}
