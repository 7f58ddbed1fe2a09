"""The world as Kiln's environment: a colour, the user's own panorama, or one that Cycles renders."""
import math
from typing import Any, NamedTuple

from . import cycles, images, nodes, shaders
from .blender import Vector
from .nodes import Feed
from .shaders import Term

PANORAMA = "world"  # its name among the job's files
SKY_WIDTH, PATTERN_WIDTH, MOST_WIDTH = 256, 512, 2048  # pixels
SAMPLES, MOST_SAMPLES = 4, 16
SUN_SIDE = 64  # pixels


class Sky(NamedTuple):
    environment: dict[str, Any]  # the setting
    suns: tuple[dict[str, Any], ...] = ()  # each as a light's `extras.kiln`

    @property
    def is_lit(self) -> bool:
        return any(self.environment.get("color", [1]))


def describe(world: Any, inputs: dict[str, bytes], warnings: list[str]) -> Sky:
    """A panorama is added to `inputs`."""
    if not world or not getattr(getattr(world, "cycles_visibility", None), "diffuse", True):
        return Sky({"color": [0, 0, 0]})
    if not nodes.tree_of(world):
        return Sky({"color": world.color[:]})
    if nodes.output(world, "Volume"):
        warnings.append(f'The volume of the world "{world.name}" is ignored')
    shader = nodes.output(world, "Surface")
    warnings += [f'The world "{world.name}" {fault}' for fault in shaders.unknown(shader)]
    terms = shaders.glow(shader)
    if not shaders.feeds(terms):
        return Sky({"color": shaders.total(terms)})
    color = terms[0].color if len(terms) == 1 and not terms[0].factors else None
    if color and (turn := rotation(color)) is not None:
        inputs[PANORAMA] = images.encode(color.socket.node.image, keep_range=True)
        return Sky({"image": PANORAMA, "intensity": terms[0].scale[0], "rotation": turn})
    key = nodes.digest("world", shaders.fingerprint(terms))
    inputs[PANORAMA], suns = cycles.Cache.get(key, lambda: render(world, terms))
    return Sky({"image": PANORAMA}, suns)


def rotation(texture: Feed) -> float | None:
    """Degrees, for an Environment Texture that Kiln can take as it is."""
    node = texture.socket.node
    if texture.kind != "TEX_ENVIRONMENT" or node.projection != "EQUIRECTANGULAR" or not node.image:
        return None
    start, matrix = nodes.coordinates(texture.input("Vector"))
    is_direction = not start.kind or (start.kind == "TEX_COORD" and start.socket.name == "Generated")
    only_turns = matrix.is_orthogonal and not matrix.is_negative and matrix[2][2] > 1 - 1e-6
    if not (is_direction and only_turns and not any(matrix.translation) and nodes.is_unmapped(node)):
        return None
    # The matrix turns the lookup, and so turns the sky the other way.
    return -math.degrees(matrix.to_euler().z) % 360 if images.is_plain(node.image) else None


def render(world: Any, terms: list[Term]) -> tuple[bytes, tuple[dict[str, Any], ...]]:
    """The panorama, and as lights the discs of Sky Textures, which are smaller than its pixels."""
    with cycles.stage(world) as stage:
        stage.scene.world = copy = stage.keep(world.copy())
        found = shaders.isolate(copy.node_tree, shaders.EMISSION, shaders.BOUNCE_RAY, stage.made)
        shaders.keep_surface_alone(copy.node_tree)
        if hasattr(copy, "cycles"):
            copy.cycles.sampling_method, copy.cycles_visibility.camera = "NONE", True
        skies = [node for node in found if has_sun(node)]
        for node in skies:
            node.sun_disc = False
        suns = [measure_sun(stage, node) for node in skies]
        camera = stage.add_camera("PANO", (math.pi / 2, 0, -math.pi / 2))  # +X is in the centre
        (camera if hasattr(camera, "panorama_type") else camera.cycles).panorama_type = "EQUIRECTANGULAR"
        finest = max(map(detail, nodes.readers(shaders.feeds(terms))), default=8)
        width = min(finest, MOST_WIDTH)
        samples = min(SAMPLES * (finest // width) ** 2, MOST_SAMPLES)
        return stage.render((width, width // 2), samples), tuple(sun for sun in suns if sun["intensity"])


def detail(reader: Feed) -> int:
    """The width of a panorama that shows this node."""
    if reader.kind == "TEX_SKY":
        return SKY_WIDTH
    image = getattr(reader.socket.node, "image", None)
    return max(PATTERN_WIDTH, int(image.size[0]) if image else 0)


def has_sun(node: Any) -> bool:
    is_physical = node.type == "TEX_SKY" and node.sky_type not in ("PREETHAM", "HOSEK_WILKIE")
    return bool(is_physical and node.sun_disc and node.outputs[0].is_linked)


def measure_sun(stage: cycles.Stage, node: Any) -> dict[str, Any]:
    """Sums what the disc adds to a close view of it."""
    level, turn = math.cos(node.sun_elevation), node.sun_rotation
    towards = Vector((math.sin(turn) * level, math.cos(turn) * level, math.sin(node.sun_elevation)))
    towards = (node.texture_mapping.rotation.to_matrix().inverted() @ towards).normalized()
    reach = 1.1 * math.tan(max(node.sun_size, 1e-4) / 2)  # half the view's side, at a distance of 1
    camera = stage.add_camera("PERSP", towards.to_track_quat("-Z", "Y").to_euler())
    camera.lens = camera.sensor_width / 2 / reach
    views = []
    for node.sun_disc in (True, False):
        views.append(stage.render_pixels((SUN_SIDE, SUN_SIDE), SAMPLES))
    step = 2 * reach / SUN_SIDE
    places = [(i + 0.5) * step - reach for i in range(SUN_SIDE)]
    weights = [(step / (1 + x * x + y * y)) ** 2 for y in places for x in places]  # solid angle times cosine
    added = [lit - unlit for lit, unlit in zip(*views)]
    lux = [max(sum(weight * each for weight, each in zip(weights, added[i::4])), 0) for i in range(3)]
    return {"type": "directional", "direction": [-towards.x, -towards.z, towards.y], "intensity": max(lux),
            "color": [each / (max(lux) or 1) for each in lux], "angle": math.degrees(node.sun_size)}
