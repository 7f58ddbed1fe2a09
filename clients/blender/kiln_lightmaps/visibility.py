"""What a render shows, and which rays and lights see each part of it."""
import contextlib
from typing import Any, Iterator, NamedTuple

from .blender import bpy

LAYERS = 32
NOT_SENT = {"CURVES": "hair", "POINTCLOUD": "a point cloud", "VOLUME": "a volume"}


class Shown(NamedTuple):
    """A mesh or a light. Unlike a dependency graph's instance, it outlasts the loop that found it."""
    object: Any  # the original
    owner: Any  # the original that instances it, or else itself
    type: str
    data: Any  # a copy of the evaluated data, which its duplicates share
    data_name: str
    matrix: Any
    is_instance: bool
    is_member: bool  # of an instanced collection
    random: float  # what the Object Info node gives an instance
    slots: tuple[Any, ...]  # original materials, or None
    casts_shadows: bool
    is_diffuse: bool  # diffuse rays see it


@contextlib.contextmanager
def gathered(depsgraph: Any, warnings: list[str]) -> Iterator[list[Shown]]:
    """The data is copied, since any use of Cycles frees the graph."""
    found = gather(depsgraph, warnings)
    copies = {data: data.copy() for data in dict.fromkeys(each.data for each in found)}
    try:
        yield [each._replace(data=copies[each.data]) for each in found]
    finally:
        bpy.data.batch_remove(list(copies.values()))


def gather(depsgraph: Any, warnings: list[str]) -> list[Shown]:
    found, override = [], depsgraph.view_layer.material_override
    for instance in depsgraph.object_instances:
        obj = instance.object
        owner = instance.parent if instance.is_instance else obj
        if instance.show_self and obj.type in ("MESH", "LIGHT"):
            slots = [override or slot.material for slot in obj.material_slots] or [override]
            found.append(Shown(
                obj.original, owner.original, obj.type, obj.data, obj.data.name, instance.matrix_world.copy(),
                instance.is_instance, is_member(instance), instance.random_id % 2 ** 32 / 2 ** 32,
                tuple(m and m.original for m in slots),
                obj.visible_shadow and owner.visible_shadow, obj.visible_diffuse and owner.visible_diffuse))
        if owner.original.kiln_static and (kind := what_is_not_sent(instance)):
            warnings.append(f'"{owner.name}" has {kind}, which casts no shadow and gives no light')
    return found


def is_member(instance: Any) -> bool:
    """Whether a collection instance shows a mesh object here, and not what that object generates."""
    return bool(instance.is_instance and instance.parent.instance_type == "COLLECTION"
                and not instance.particle_system and instance.instance_object.type == "MESH"
                and instance.instance_object.data.as_pointer() == instance.object.data.as_pointer())


def what_is_not_sent(instance: Any) -> str:
    hair = [each for each in instance.object.particle_systems
            if each.settings.type == "HAIR" and each.settings.render_type == "PATH"]
    return "hair" if hair else NOT_SENT.get(instance.object.type, "") if instance.show_self else ""


def linked(obj: Any, role: str) -> Any:
    """The object's "receiver" or "blocker" collection, if that has members. Blender 3 has neither."""
    collection = getattr(getattr(obj, "light_linking", None), role + "_collection", None)
    return collection if collection and collection.all_objects else None


def link_states(collection: Any) -> Iterator[tuple[Any, bool]]:
    """Each member, and whether it is included. Of two entries for one object, the later counts."""
    for child, entry in zip(collection.children, collection.collection_children):
        yield from ((obj, entry.light_linking.link_state == "INCLUDE") for obj in child.all_objects)
    for obj, entry in zip(collection.objects, collection.collection_objects):
        yield obj, entry.light_linking.link_state == "INCLUDE"


class Linking:
    """Light linking as Kiln's layers: one for each set of objects that all lights treat alike.

    Layer 0 holds the objects that no light lists, and probes.
    """

    def __init__(self, lamps: list[Shown], warnings: list[str]) -> None:
        collections = dict.fromkeys(linked(lamp.object, "receiver") for lamp in lamps)
        self.states = {each: dict(link_states(each)) for each in collections if each}
        self.lights_others = {each: not any(states.values()) for each, states in self.states.items()}
        self.layers = {self.lit_by(None): 0}
        self.warnings = warnings

    def lit_by(self, obj: Any) -> frozenset[Any]:
        return frozenset(each for each, states in self.states.items()
                         if states.get(obj, self.lights_others[each]))

    def object_keys(self, shown: Shown) -> dict[str, Any]:
        is_listed = any(shown.owner in states for states in self.states.values())
        lit_by = self.lit_by(shown.owner if is_listed else shown.object)
        if lit_by not in self.layers and len(self.layers) == LAYERS:
            self.warnings.append(f'The light linking of "{shown.owner.name}" is ignored: '
                                 f"Kiln tells {LAYERS} sets of objects apart")
            return {}
        layer = self.layers.setdefault(lit_by, len(self.layers))
        return {"layers": [layer]} if layer else {}

    def light_keys(self, lamp: Shown) -> dict[str, Any]:
        """Call it when all objects have their keys."""
        if linked(lamp.object, "blocker"):
            self.warnings.append(f'The Shadow Linking of "{lamp.object.name}" is ignored')
        if not (collection := linked(lamp.object, "receiver")):
            return {}
        return {"culling_mask": [layer for lit_by, layer in self.layers.items() if collection in lit_by]}
