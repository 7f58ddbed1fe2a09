"""Which of the objects that are sent take a lightmap, and how each is found again when its light comes."""
import math
import zlib
from typing import Any, NamedTuple

from .blender import UV_MAP, column
from .visibility import Shown

MOST_UV_MAPS = 8
MOST_SCALE = 10000


class Target(NamedTuple):
    name: str  # of the object that has the mesh
    topology: int
    is_linked: bool  # from a library
    instancer: str = ""  # the outermost empty that instances its collection
    random: float = 0  # what the Object Info node gives this instance


def topology(mesh: Any) -> int:
    """Equal for meshes whose corners correspond."""
    starts = zlib.crc32(column(mesh.polygons, "loop_start", "i"))
    return zlib.crc32(column(mesh.loops, "vertex_index", "i"), starts)


def reachable(scene: Any) -> list[Any]:
    """The scene's objects, and those of the collections that it instances at any depth."""
    objects = list(scene.objects)
    seen: set[Any] = {None}
    for obj in objects:
        if obj.instance_type == "COLLECTION" and obj.instance_collection not in seen:
            seen.add(obj.instance_collection)
            objects.extend(obj.instance_collection.all_objects)
    return list(dict.fromkeys(objects))


def owners(shown: Shown) -> list[Any]:
    """The objects whose Static and Scale apply, outermost first."""
    return [shown.owner, shown.object] if shown.is_member else [shown.owner]


def is_static(shown: Shown) -> bool:
    return all(owner.kiln_static for owner in owners(shown))


def scale(shown: Shown, for_engine: bool, warnings: list[str]) -> float:
    """0 where it takes no lightmap."""
    product = math.prod(float(owner.kiln_scale) for owner in owners(shown))
    if product and (obstacle := why_no_lightmap(shown, for_engine)):
        name = owners(shown)[-1].name
        warnings.append(f'Faces of "{name}" cast shadows, but take no lightmap: {obstacle}')
        return 0
    return min(product, MOST_SCALE)


def is_linked(shown: Shown) -> bool:
    return any(each.library or each.override_library or (each.data and each.data.library)
               for each in owners(shown))


def why_no_lightmap(shown: Shown, for_engine: bool) -> str:
    if shown.is_instance and not shown.is_member:
        return "make its instances real, or convert it to a mesh"
    if for_engine:  # nothing is written to Blender's mesh
        return ""
    if is_linked(shown):
        return "it comes from a library; make it local, or use Export, which gives it one"
    layers = shown.data.uv_layers
    if len(layers) >= MOST_UV_MAPS and UV_MAP not in layers:
        return f"it has {MOST_UV_MAPS} UV maps already; remove one"
    return ""


def describe(shown: Shown) -> Target:
    target = Target(owners(shown)[-1].name, topology(shown.data), is_linked(shown))
    return target._replace(instancer=shown.owner.name, random=shown.random) if shown.is_member else target
