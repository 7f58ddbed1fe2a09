"""Reads shader node trees as Cycles does: through reroutes, groups, and muted nodes and links."""
import hashlib
from typing import Any, Callable, Iterable, NamedTuple

from . import images
from .blender import Euler, Matrix, bpy

# These read the surface itself. All other nodes give one result for one input.
SURFACE_READERS = (
    "TEX_", "NEW_GEOMETRY", "ATTRIBUTE", "VERTEX_COLOR", "UVMAP", "OBJECT_INFO", "PARTICLE_INFO", "HAIR_INFO",
    "POINT_INFO", "TANGENT", "AMBIENT_OCCLUSION", "WIREFRAME", "NORMAL_MAP", "BUMP", "BEVEL", "CAMERA",
    "VECT_TRANSFORM", "MATERIAL_RAYCAST", "LIGHT_FALLOFF", "SCRIPT", "FRESNEL", "LAYER_WEIGHT")


class Feed(NamedTuple):
    """What gives an input its value: a node's output, or an input that has no link."""
    socket: Any
    groups: tuple[Any, ...] = ()  # the group nodes that it lies in, outermost first
    types: frozenset[str] = frozenset()  # of the sockets on the way; several mean a conversion

    @property
    def kind(self) -> str:
        return str(self.socket.node.type) if self.socket.is_output else ""

    def input(self, key: str | int) -> "Feed":
        return feed(self.socket.node.inputs[key], self.groups)

    def inputs(self) -> list["Feed"]:
        return [feed(each, self.groups) for each in self.socket.node.inputs if self.kind and each.enabled]

    def constant(self) -> Any:
        """A number or a tuple, or None where nodes must be evaluated."""
        if self.kind not in ("", "RGB", "VALUE") or len(self.types) > 1:
            return None
        value: Any = getattr(self.socket, "default_value", None)
        return value[:3] if hasattr(value, "__len__") else value


def tree_of(owner: Any) -> Any:
    """The nodes of a material, world or light, if it uses any. From Blender 5.1 on, all do."""
    return owner.node_tree if bpy.app.version >= (5, 1) or owner.use_nodes else None


def output(owner: Any, name: str) -> Feed | None:
    """What feeds an input of the output node that Cycles uses, if anything does."""
    node = owner.node_tree.get_output_node("CYCLES")
    found = feed(node.inputs[name]) if node else None
    return found if found and found.kind else None


def link_to(socket: Any) -> Any:
    links = socket.links if socket.is_linked else ()
    return next((link for link in links if link.is_valid and not link.is_muted), None)


def twin(sockets: Iterable[Any], socket: Any) -> Any:
    return next((each for each in sockets if each.identifier == socket.identifier), None)


def feed(socket: Any, groups: tuple[Any, ...] = (), types: frozenset[str] = frozenset()) -> Feed:
    link, types = link_to(socket), types | {socket.type}
    if not link:
        return Feed(socket, groups, types)
    node, output = link.from_node, link.from_socket
    if node.mute:
        before = next((each.from_socket for each in node.internal_links if each.to_socket == output), None)
        before = before if before and link_to(before) else None
    elif node.type == "REROUTE":
        before = node.inputs[0]
    elif node.type == "GROUP_INPUT" and groups:
        before, groups = twin(groups[-1].inputs, output), groups[:-1]
    elif getattr(node, "node_tree", None):
        ends = [each for each in node.node_tree.nodes
                if each.type == "GROUP_OUTPUT" and each.is_active_output]
        before, groups = twin(ends[0].inputs, output) if ends else None, (*groups, node)
    else:
        return Feed(output, groups, types | {output.type})
    return feed(before, groups, types) if before else Feed(socket, groups, types)


def upstream(feeds: Iterable[Feed], stop: Callable[[Feed], Any] = lambda _: False) -> list[Feed]:
    """These feeds and all that they read, but for what lies behind one that `stop` accepts."""
    found: dict[Feed, None] = {}
    waiting = list(feeds)
    while waiting:
        each = waiting.pop()
        if each.kind and each not in found:
            found[each] = None
            waiting += [] if stop(each) else each.inputs()
    return list(found)


def readers(feeds: Iterable[Feed], stop: Callable[[Feed], Any] = lambda _: False) -> list[Feed]:
    """Those upstream that vary from place to place."""
    return [each for each in upstream(feeds, stop) if each.kind.startswith(SURFACE_READERS)]


def is_unmapped(texture: Any) -> bool:
    """A texture node has a mapping of its own, in the sidebar."""
    mapping = texture.texture_mapping
    return (*mapping.translation, *mapping.rotation, *mapping.scale) == (0,) * 6 + (1,) * 3


def coordinates(vector: Feed) -> tuple[Feed, Any]:
    """Where a vector starts, and the matrix of the constant Mapping nodes that it then goes through."""
    if vector.kind == "MAPPING" and vector.socket.node.vector_type in ("POINT", "TEXTURE"):
        place, turn, scale = (vector.input(key).constant() for key in ("Location", "Rotation", "Scale"))
        if place and turn and scale and vector.input("Vector").kind:
            matrix = Matrix.LocRotScale(place, Euler(turn), scale)
            is_inverse = vector.socket.node.vector_type == "TEXTURE"
            start, before = coordinates(vector.input("Vector"))
            return start, (matrix.inverted_safe() if is_inverse else matrix) @ before
    return vector, Matrix()


class Placement(NamedTuple):
    """How an image lies on a mesh."""
    uv_map: str = ""  # or else the one for rendering
    rows: tuple[tuple[float, ...], ...] = ((1, 0, 0), (0, 1, 0))  # multiply (u, v, 1)
    extension: str = "REPEAT"


def placement(texture: Feed) -> Placement | None:
    """None for all but an Image Texture that lies flat on a UV map."""
    node = texture.socket.node
    if texture.kind != "TEX_IMAGE" or not node.image or node.image.source == "TILED":
        return None
    start, matrix = coordinates(texture.input("Vector"))
    on_uvs = not start.kind or (start.kind in ("TEX_COORD", "UVMAP") and start.socket.name == "UV")
    if not on_uvs or node.projection != "FLAT" or node.extension == "CLIP" or not is_unmapped(node):
        return None
    rows = tuple((row[0], row[1], row[3]) for row in matrix[:2])
    return Placement(start.socket.node.uv_map if start.kind == "UVMAP" else "", rows, node.extension)


def digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def fingerprint(source: Feed, known: dict[Feed, str]) -> str:
    """Equal for feeds that compute the same."""
    if source not in known:
        node = source.socket.node
        own = set(node.bl_rna.properties.keys()) - set(bpy.types.Node.bl_rna.properties.keys())
        settings = [state(getattr(node, name)) for name in sorted(own)] if source.kind else []
        known[source] = digest(source.kind, source.socket.identifier, sorted(source.types), settings,
                               state(getattr(source.socket, "default_value", None)),
                               [fingerprint(each, known) for each in source.inputs()])
    return known[source]


def state(value: Any) -> Any:
    """A property as plain values."""
    if isinstance(value, bpy.types.Image):
        return images.fingerprint(value)
    if isinstance(value, bpy.types.ID):
        return value.name_full, state(getattr(value, "matrix_world", None))
    if isinstance(value, bpy.types.bpy_struct):
        return [state(getattr(value, key)) for key in value.bl_rna.properties.keys() if key != "rna_type"]
    is_sequence = hasattr(value, "__len__") and not isinstance(value, str)
    return [state(each) for each in value] if is_sequence else value
