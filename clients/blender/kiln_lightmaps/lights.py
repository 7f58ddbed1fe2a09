"""Lights in Kiln's terms, as bright as Cycles draws them."""
import math
from array import array
from typing import Any

from . import images, nodes, procedural, shaders
from .blender import bpy
from .visibility import Shown

BEFORE_4 = bpy.app.version < (4, 0, 0)
# An area light's watts over its area and this give its radiance.
AREA_DIVISOR = 4.0 if BEFORE_4 else math.pi
LARGE_RADIUS = 0.25  # Soft Falloff divides by d² + r², and Kiln by d². At 1 m that differs by 6%
COOKIE_SIDE = 128
WIDEST_COOKIE = 85  # degrees from the axis; a flat picture cannot reach 90


def shines(lamp: Shown) -> bool:
    """A portal only guides Cycles' rays to the sky. Kiln finds openings by itself."""
    return lamp.is_diffuse and not (lamp.data.type == "AREA" and cycles_setting(lamp, "is_portal", False))


def cycles_setting(lamp: Shown, name: str, default: Any) -> Any:
    return getattr(getattr(lamp.data, "cycles", None), name, default)


def light_entry(lamp: Shown, inputs: dict[str, bytes], warnings: list[str]) -> dict[str, Any]:
    """The `extras.kiln` that adds this light to a node."""
    light, faults = lamp.data, ignored_settings(lamp)
    color = [a * b for a, b in zip(light.color, node_color(light, faults))]
    if getattr(light, "use_temperature", False):
        color = [a * max(b, 0) for a, b in zip(color, light.temperature_color)]
    peak = max(*color, 1)
    power = max(light.energy, 0) * 2 ** getattr(light, "exposure", 0) * peak
    if not getattr(light, "normalize", True):
        power *= light.area(matrix_world=lamp.matrix)
    shadows = light.use_shadow if bpy.app.version >= (4, 2) else cycles_setting(lamp, "cast_shadow", True)
    entry = {"mode": light.kiln_mode, "color": [each / peak for each in color], "shadows": shadows}
    if cycles_setting(lamp, "max_bounces", 1) == 0:
        entry["indirect"] = 0
    warnings += [f'The light "{lamp.object.name}" {fault}' for fault in faults]
    return {**entry, **shape_keys(lamp, power, inputs)}


def ignored_settings(lamp: Shown) -> list[str]:
    light = lamp.data
    scale = [abs(each) for each in lamp.matrix.to_scale()]
    is_stretched = light.type == "SPOT" and max(scale) > 1.02 * min(scale)
    is_soft = light.type in ("POINT", "SPOT") and getattr(light, "use_soft_falloff", BEFORE_4)
    faults = {"is negative, and was left dark": light.energy < 0,
              "has a Spread, which is ignored": light.type == "AREA" and light.spread < math.radians(179),
              "is scaled unevenly, which does not change its cone": is_stretched,
              "has a large Radius, and nearby is brighter than in Cycles":
                  is_soft and light.shadow_soft_size > LARGE_RADIUS,
              "bounces as often as other lights": 0 < cycles_setting(lamp, "max_bounces", 0) < 4}
    return [fault for fault, applies in faults.items() if applies]


def node_color(light: Any, faults: list[str]) -> shaders.Color:
    """What the light's nodes multiply it by."""
    if not nodes.tree_of(light):
        return (1, 1, 1)
    shader = nodes.output(light, "Surface")
    faults += shaders.unknown(shader)
    terms = shaders.glow(shader)
    if nodes.readers(shaders.feeds(terms)):
        faults.append("has nodes that vary with direction or distance, which are ignored")
        return shaders.total(terms)
    return procedural.uniform_glow(light, terms) if shaders.feeds(terms) else shaders.total(terms)


def shape_keys(lamp: Shown, power: float, inputs: dict[str, bytes]) -> dict[str, Any]:
    light = lamp.data
    if light.type == "SUN":
        return {"type": "directional", "intensity": power, "angle": min(math.degrees(light.angle), 179)}
    if light.type == "AREA":
        return area_keys(light, lamp.matrix.to_scale(), power)
    keys = {"type": "point", "intensity": power / (4 * math.pi), "radius": light.shadow_soft_size}
    if light.type == "SPOT":
        keys.update(spot_keys(light))
        if BEFORE_4:
            keys["cookie"] = name = f"spot-{keys['outer_cone']:.2f}"
            inputs[name] = inputs.get(name) or cosine_cookie(keys["outer_cone"])
    return keys


def area_keys(light: Any, scale: Any, power: float) -> dict[str, Any]:
    height = light.size_y if light.shape in ("RECTANGLE", "ELLIPSE") else light.size
    size = [max(abs(side), 1e-4) for side in (light.size * scale.x, height * scale.y)]
    is_round = light.shape in ("DISK", "ELLIPSE")
    area = size[0] * size[1] * (math.pi / 4 if is_round else 1)
    return {"type": "disc" if is_round else "rectangle", "size": size,
            "intensity": power / (AREA_DIVISOR * area)}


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
