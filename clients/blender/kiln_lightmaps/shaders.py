"""A tree of shaders as a sum of terms, each of which feeds one of the channels that a bake knows."""
from typing import Any, NamedTuple

from . import nodes
from .blender import bpy
from .nodes import Feed

CHANNELS = ("diffuse", "translucent", "glass", "clear", "emission")
DIFFUSE, TRANSLUCENT, GLASS, CLEAR, EMISSION = CHANNELS
Color = tuple[float, ...]
WHITE: Color = (1, 1, 1)
Ray = tuple[str, ...]  # the outputs of a Light Path node that are 1
SHADOW_RAY: Ray = ("Is Shadow Ray",)
BOUNCE_RAY: Ray = ("Is Diffuse Ray", "Is Reflection Ray", "Ray Depth", "Diffuse Depth")
NOT_DIFFUSE = {"BSDF_TRANSLUCENT": TRANSLUCENT, "BSDF_GLASS": GLASS, "BSDF_REFRACTION": GLASS,
               "BSDF_TRANSPARENT": CLEAR}


class Lobe(NamedTuple):
    """A part of one shader node, by the names of its inputs."""
    channel: str
    color: str = ""  # or else white
    shares: tuple[tuple[str, bool], ...] = ()  # each from 0 to 1; True takes 1 minus it
    strength: str = ""
    power: float = 1  # of the colour


class Term(NamedTuple):
    """`scale` times whatever is not constant."""
    channel: str
    ray: Ray
    scale: Color
    color: Feed | None = None
    power: float = 1
    factors: tuple[tuple[Feed, bool], ...] = ()

    def feeds(self) -> list[Feed]:
        return [each for each in (self.color, *(factor for factor, _ in self.factors)) if each]


def lobes(node: Any) -> list[Lobe]:
    """Whatever reflects counts as diffuse."""
    if node.type in ("EMISSION", "BACKGROUND"):
        return [Lobe(EMISSION, "Color", strength="Strength")]
    if node.type == "BSDF_PRINCIPLED":
        return principled_lobes(node)
    if node.type == "BSDF_RAY_PORTAL":
        return []
    if node.type.startswith("BSDF_") or node.type == "SUBSURFACE_SCATTERING":
        return [Lobe(NOT_DIFFUSE.get(node.type, DIFFUSE), node.inputs[0].name)]
    return []


def is_known(shader: Feed) -> bool:
    is_plumbing = shader.kind in ("ADD_SHADER", "MIX_SHADER", "HOLDOUT")
    return shader.socket.type != "SHADER" or is_plumbing or bool(lobes(shader.socket.node))


def principled_lobes(node: Any) -> list[Lobe]:
    is_old = bpy.app.version < (4, 0)
    passing, emits = ("Transmission", "Emission") if is_old else ("Transmission Weight", "Emission Color")
    alpha = ("Alpha", False)
    # From Blender 4 on, a solid takes its colour once from its two surfaces together.
    once = is_old or getattr(node.inputs.get("Thin Wall"), "default_value", False)
    return [Lobe(DIFFUSE, "Base Color", (alpha, (passing, True))),
            Lobe(DIFFUSE, "Base Color", (alpha, (passing, False), ("Metallic", False))),
            Lobe(GLASS, "Base Color", (alpha, (passing, False), ("Metallic", True)),
                 power=1 if once else 0.5),
            Lobe(CLEAR, shares=(("Alpha", True),)), Lobe(EMISSION, emits, (alpha,), "Emission Strength")]


def terms(shader: Feed, ray: Ray) -> list[Term]:
    """Those that are not zero for such a ray."""
    if shader.kind == "ADD_SHADER":
        found = terms(shader.input(0), ray) + terms(shader.input(1), ray)
    elif shader.kind == "MIX_SHADER":
        found = [times(term, shader.input(0), side == 1)
                 for side in (1, 2) for term in terms(shader.input(side), ray)]
    elif shader.kind and shader.socket.type != "SHADER":  # a colour that is linked as a shader glows
        found = [tinted(Term(EMISSION, ray, WHITE), shader, 1)]
    else:
        found = [term_of(lobe, shader, ray) for lobe in lobes(shader.socket.node)] if shader.kind else []
    return [term for term in found if any(term.scale)]


def unknown(shader: Feed | None) -> list[str]:
    """A fault for each shader node that gives no terms, though it may do something."""
    found = nodes.upstream([shader] if shader else [], stop=lambda each: each.socket.type != "SHADER")
    return [f'uses "{each.socket.node.name}", which counts as black' for each in found if not is_known(each)]


def glow(shader: Feed | None) -> list[Term]:
    return [term for term in terms(shader, BOUNCE_RAY) if term.channel == EMISSION] if shader else []


def term_of(lobe: Lobe, shader: Feed, ray: Ray) -> Term:
    term = Term(lobe.channel, ray, WHITE)
    term = tinted(term, shader.input(lobe.color), lobe.power) if lobe.color else term
    for name, inverted in lobe.shares:
        term = times(term, shader.input(name), inverted)
    return times(term, shader.input(lobe.strength), False, most=1e30) if lobe.strength else term


def tinted(white: Term, color: Feed, power: float) -> Term:
    if (value := color.constant()) is None:
        return white._replace(color=color, power=power)
    return white._replace(scale=tuple(max(each, 0) ** power for each in value))


def times(term: Term, factor: Feed, inverted: bool, most: float = 1) -> Term:
    value = float(factor.socket.name in term.ray) if factor.kind == "LIGHT_PATH" else factor.constant()
    if value is None:
        return term._replace(factors=(*term.factors, (factor, inverted)))
    value = min(max(value, 0), most)
    return term._replace(scale=tuple(each * (1 - value if inverted else value) for each in term.scale))


def total(some: list[Term]) -> Color:
    """Of their constant parts."""
    return tuple(sum(term.scale[i] for term in some) for i in range(3))


def feeds(some: list[Term]) -> list[Feed]:
    return [each for term in some for each in term.feeds()]


def fingerprint(some: list[Term]) -> str:
    known: dict[Feed, str] = {}
    return nodes.digest([(term[:3], term.power, bool(term.color), [flag for _, flag in term.factors],
                          [nodes.fingerprint(each, known) for each in term.feeds()]) for term in some])


def isolate(tree: Any, channel: str, ray: Ray, made: list[Any]) -> list[Any]:
    """Rewires a tree so that it emits one channel. Returns all its nodes, those within groups too.

    Its groups are replaced by copies, which are added to `made`.
    """
    tree.animation_data_clear()
    found = list(tree.nodes)
    for node in [each for each in found if not each.mute]:
        if getattr(node, "node_tree", None):
            node.node_tree = node.node_tree.copy()
            made.append(node.node_tree)
            found += isolate(node.node_tree, channel, ray, made)
        elif node.type == "LIGHT_PATH":
            for output in (each for each in node.outputs if each.is_linked):
                value = tree.nodes.new("ShaderNodeValue").outputs[0]
                value.default_value = float(output.name in ray)
                replace(output, value)
        elif parts := lobes(node):
            light = tree.nodes.new("ShaderNodeAddShader").outputs[0]
            for lobe in (each for each in parts if each.channel == channel):
                light = add_node(tree, "AddShader", light, emit(node, lobe))
            replace(node.outputs[0], light)
    return found


def emit(node: Any, lobe: Lobe) -> Any:
    tree, color = node.id_data, node.inputs[lobe.color] if lobe.color else (1, 1, 1, 1)
    color = color if lobe.power == 1 else add_node(tree, "Gamma", color, lobe.power)
    light = add_node(tree, "Emission", color, node.inputs[lobe.strength] if lobe.strength else 1)
    for name, inverted in lobe.shares:
        light = add_node(tree, "MixShader", node.inputs[name], *((light,) if inverted else (None, light)))
    return light


def add_node(tree: Any, kind: str, *inputs: Any) -> Any:
    """Returns its output. Each input is an output to link, an input to imitate, a value, or None."""
    node = tree.nodes.new("ShaderNode" + kind)
    for socket, given in zip(node.inputs, inputs):
        if isinstance(given, bpy.types.NodeSocket) and not given.is_output:
            link = nodes.link_to(given)
            given = link.from_socket if link else given.default_value
        if isinstance(given, bpy.types.NodeSocket):
            tree.links.new(given, socket)
        elif given is not None:
            socket.default_value = given
    return node.outputs[0]


def replace(output: Any, other: Any) -> None:
    for socket in [link.to_socket for link in output.links if not link.is_muted]:
        output.id_data.links.new(other, socket)


def keep_surface_alone(tree: Any) -> None:
    output = tree.get_output_node("CYCLES")
    for node in [each for each in tree.nodes if each.type == output.type and each != output]:
        tree.nodes.remove(node)
    for link in [link for socket in output.inputs[1:] for link in socket.links]:
        tree.links.remove(link)
