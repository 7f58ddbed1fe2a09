"""Lights and the world in Kiln's terms, as bright as Cycles draws them."""
import math
from array import array
from typing import Any

from . import images
from .blender import bpy, source

BEFORE_4 = bpy.app.version < (4, 0, 0)
# An area light's watts over its area and this give its radiance.
AREA_DIVISOR = 4.0 if BEFORE_4 else math.pi
COOKIE_SIDE = 128
WIDEST_COOKIE = 85  # degrees from the axis; a flat picture cannot reach 90


def light_entry(light: Any, matrix: Any, inputs: dict[str, bytes], warnings: list[str]) -> dict[str, Any]:
    """The `extras.kiln` that adds this light to a node."""
    entry = {"mode": light.original.kiln_mode, "color": list(light.color)}
    if light.use_nodes:
        warnings.append(f'The nodes of the light "{light.name}" are ignored; its Power and Color count')
    if light.energy < 0:
        warnings.append(f'The light "{light.name}" is negative, and was left dark')
    if hasattr(light, "cycles"):
        entry["shadows"] = getattr(light.cycles, "cast_shadow", True)
    power = max(light.energy, 0.0)
    if light.type == "SUN":
        angle = min(math.degrees(light.angle), 179)
        return {**entry, "type": "directional", "intensity": power, "angle": angle}
    if light.type == "AREA":
        if light.spread < math.radians(179):
            warnings.append(f'The Spread of the light "{light.name}" is ignored')
        return {**entry, **area_keys(light, matrix.to_scale(), power)}
    entry.update(type="point", intensity=power / (4 * math.pi), radius=light.shadow_soft_size)
    if light.type == "SPOT":
        entry.update(spot_keys(light))
        if BEFORE_4:
            entry["cookie"] = name = f"spot-{entry['outer_cone']:.2f}"
            inputs[name] = inputs.get(name) or cosine_cookie(entry["outer_cone"])
    return entry


def area_keys(light: Any, scale: Any, power: float) -> dict[str, Any]:
    height = light.size_y if light.shape in ("RECTANGLE", "ELLIPSE") else light.size
    size = [max(abs(side), 1e-4) for side in (light.size * scale.x, height * scale.y)]
    area = size[0] * size[1]
    if light.shape in ("SQUARE", "RECTANGLE"):
        return {"type": "rectangle", "size": size, "intensity": power / (AREA_DIVISOR * area)}
    return {"type": "disc", "size": math.sqrt(area), "intensity": power / (AREA_DIVISOR * area * math.pi / 4)}


def spot_keys(light: Any) -> dict[str, Any]:
    """Cycles fades by a smoothstep of the cosine, Kiln by a square. This gives both one centre and spread."""
    edge = math.cos(light.spot_size / 2)
    width = (1 - edge) * max(light.spot_blend, 1e-3)
    fitted = width * math.sqrt(0.9)
    outer = max(edge + width / 2 - fitted * 2 / 3, 0.0)
    inner = min(outer + 1.5 * (edge + width / 2 - outer), 1.0)
    widest = WIDEST_COOKIE if BEFORE_4 else 90
    return {"type": "spot", "inner_cone": min(math.degrees(math.acos(inner)), widest - 1),
            "outer_cone": min(math.degrees(math.acos(outer)), widest)}


def cosine_cookie(outer_cone: float) -> bytes:
    """Before Blender 4, a spot also dims by the cosine from its axis."""
    reach = math.tan(math.radians(outer_cone))
    steps = [((2 * i + 1) / COOKIE_SIDE - 1) * reach for i in range(COOKIE_SIDE)]
    pixels = array("f", (value for y in steps for x in steps for value in (1, 1, 1, 1 / math.hypot(x, y, 1))))
    return images.save(pixels, (COOKIE_SIDE, COOKIE_SIDE), is_float=False, as_exr=False)


def environment(world: Any, inputs: dict[str, bytes], warnings: list[str]) -> dict[str, Any]:
    """The `environment` setting. A panorama is added to `inputs`."""
    if not world or not world.use_nodes:
        return {"color": list(world.color) if world else [0, 0, 0]}
    output = world.node_tree.get_output_node("CYCLES")
    background = source(output.inputs["Surface"]) if output else None
    if not background or background.type not in ("BACKGROUND", "EMISSION"):
        if background:
            warnings.append("The world counts as black: link a Background node straight to its output")
        return {"color": [0, 0, 0]}
    color, strength = background.inputs["Color"], background.inputs["Strength"]
    texture = source(color)
    is_panorama = texture and texture.type == "TEX_ENVIRONMENT" and texture.projection == "EQUIRECTANGULAR"
    if strength.is_linked or (texture and not (is_panorama and texture.image)):
        warnings.append("Some of the world's nodes are ignored: use a colour or an Environment Texture")
    sky = {"intensity": max(strength.default_value, 0)}
    if not (is_panorama and texture.image):
        return {**sky, "color": color.default_value[:3]}
    inputs["world"] = images.encode(texture.image, keep_range=True)
    return {**sky, "image": "world", "rotation": rotation(source(texture.inputs["Vector"]), warnings)}


def rotation(mapping: Any, warnings: list[str]) -> float:
    if not mapping or mapping.type != "MAPPING":
        return 0
    x, y, z = mapping.inputs["Rotation"].default_value
    if x or y:
        warnings.append("Only the Z rotation of the world's Mapping node counts")
    # All types but Texture turn the lookup, and so turn the sky the other way.
    return math.degrees(z if mapping.vector_type == "TEXTURE" else -z) % 360
