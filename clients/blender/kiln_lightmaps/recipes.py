"""Decides how a material reaches Kiln: as values and its own images, or as images that Cycles renders."""
from typing import Any, NamedTuple

from . import cycles, images, nodes, procedural, shaders, surfaces
from .nodes import Feed, Placement
from .shaders import CLEAR, DIFFUSE, EMISSION, GLASS, Term
from .surfaces import Surface

DEFAULT_COLOR = (0.8, 0.8, 0.8)
# Cycles gives these other values for each ray, or for each object's surroundings.
UNRENDERABLE = ("FRESNEL", "LAYER_WEIGHT", "CAMERA", "AMBIENT_OCCLUSION", "LIGHT_FALLOFF", "PARTICLE_INFO",
                "MATERIAL_RAYCAST")
UNRENDERABLE_OUTPUTS = ("Backfacing", "Incoming", "Camera", "Window", "Reflection", "Random", "Ray Length")


class Recipe(NamedTuple):
    surface: Surface | None  # None where it must be rendered on each mesh
    placement: Placement | None = None  # of the surface's images
    terms: tuple[Term, ...] = ()
    casts_shadows: bool = True
    faults: tuple[str, ...] = ()  # how it differs from Cycles; each goes on from its name
    varies_by_object: bool = False

    @property
    def is_invisible(self) -> bool:
        return bool(self.surface and self.surface.color[3] == 0)

    @property
    def glows(self) -> bool:
        return any(term.channel == EMISSION for term in self.terms)


def read(material: Any) -> Recipe:
    if not material or not nodes.tree_of(material):
        color = material.diffuse_color[:3] if material else DEFAULT_COLOR
        return Recipe(Surface((*(min(each, 1) for each in color), 1)))
    shader = nodes.output(material, "Surface")
    faults = ["has a volume, which is ignored"] if nodes.output(material, "Volume") else []
    if not shader:
        return Recipe(Surface((0, 0, 0, 0 if faults else 1)), faults=tuple(faults))
    terms, casts_shadows = choose_terms(shader)
    surface, placement = find_surface(material, terms)
    faults += shaders.unknown(shader) + find_faults(material, terms)
    faults += surfaces.faults(surface) if surface else []
    varies = any(map(reads_object, nodes.readers(shaders.feeds(terms))))
    return Recipe(surface, placement, tuple(terms), casts_shadows, tuple(faults), varies)


def choose_terms(shader: Feed) -> tuple[list[Term], bool]:
    """Shadow rays decide what passes, and bouncing rays the rest. Also tells whether it casts shadows."""
    bouncing = shaders.terms(shader, shaders.BOUNCE_RAY)
    scattering = [term for term in bouncing if term.channel not in (GLASS, CLEAR)]
    passing = [term for term in shaders.terms(shader, shaders.SHADOW_RAY) if term.channel in (GLASS, CLEAR)]
    if scattering and is_clear(passing) and not is_clear(bouncing):
        return bouncing, False
    return scattering + passing, True


def is_clear(terms: list[Term]) -> bool:
    return min(shaders.total([term for term in terms if term.channel == CLEAR and not term.feeds()])) >= 1


def find_surface(material: Any, terms: list[Term]) -> tuple[Surface | None, Placement | None]:
    feeds = shaders.feeds(terms)
    if not feeds:
        return fit(terms), None
    readers = nodes.readers(feeds, stop=nodes.placement)
    placements = set(map(nodes.placement, readers))
    if None in placements or len(placements) > 1:
        return None, None
    pictures = [each.socket.node.image for each in readers]
    surface = with_own_images(terms) or procedural.on_square(material, terms, pictures)
    return surface, next(iter(placements), None)


def fit(terms: list[Term]) -> Surface:
    return surfaces.fit(*(shaders.total([term for term in terms if term.channel == channel])
                          for channel in shaders.CHANNELS))


def image_of(feed: Feed | None, output: str) -> Any:
    """The image whose output this is, if Kiln reads it as Cycles does."""
    if not feed or feed.kind != "TEX_IMAGE" or feed.socket.name != output or len(feed.types) > 1:
        return None
    node = feed.socket.node
    is_darkened = not node.outputs["Alpha"].is_linked and has_alpha(node.image)  # Cycles then premultiplies
    return node.image if images.is_plain(node.image) and not is_darkened else None


def has_alpha(image: Any) -> bool:
    if image.alpha_mode not in ("STRAIGHT", "PREMUL") or image.depth not in (16, 32, 64, 128):
        return False
    key = nodes.digest("alpha", images.fingerprint(image))
    return cycles.Cache.get(key, lambda: min(images.pixels_of(image)[3::image.channels]) < 1)


def with_own_images(terms: list[Term]) -> Surface | None:
    """For the usual material: an image for its colour, perhaps with its alpha, and one for its glow."""
    by_channel = {term.channel: term for term in terms}
    diffuse, glow, clear = (by_channel.get(channel) for channel in (DIFFUSE, EMISSION, CLEAR))
    if len(terms) != len(list(filter(None, (diffuse, glow, clear)))):
        return None
    if any(term.color and not image_of(term.color, "Color") for term in terms):
        return None
    color, emission = (image_of(term and term.color, "Color") for term in (diffuse, glow))
    alpha = diffuse.factors[0][0] if diffuse and diffuse.factors else None
    if alpha and not (color and color == image_of(alpha, "Alpha") and color.alpha_mode != "NONE"):
        return None
    if emission and emission.is_float:  # it may be brighter than a PNG holds
        return None
    if any(term.factors != (((alpha, term is clear),) if alpha else ()) for term in terms):
        return None
    if bool(alpha) != bool(clear) or (clear and (clear.color or clear.scale != shaders.WHITE)):
        return None
    return fit([term for term in terms if term is not clear])._replace(
        color_image=images.encode(color) if color else b"", has_holes=bool(alpha),
        emission_image=images.encode(emission) if emission else b"")


def find_faults(material: Any, terms: list[Term]) -> list[str]:
    faults = [f'uses "{each.socket.node.name}", which varies by ray or by object, so it is approximate'
              for each in nodes.upstream(shaders.feeds(terms))
              if each.kind in UNRENDERABLE or each.socket.name in UNRENDERABLE_OUTPUTS]
    if any(term.channel == GLASS for term in terms):
        faults.append("is glass: light goes straight through, where Cycles bends it or casts a shadow")
    method = getattr(material, "displacement_method", None) or getattr(
        getattr(material, "cycles", None), "displacement_method", "BUMP")
    if method != "BUMP" and nodes.output(material, "Displacement"):
        faults.append("displaces its surface, which is ignored; use a Displace modifier")
    return faults


def reads_object(reader: Feed) -> bool:
    """Whether it differs between objects that share a mesh."""
    node = reader.socket.node
    if reader.kind == "NEW_GEOMETRY":
        return reader.socket.name in ("Position", "Normal", "True Normal")
    if reader.kind == "ATTRIBUTE":
        return bool(node.attribute_type != "GEOMETRY")
    return reader.kind == "OBJECT_INFO" or (reader.kind == "TEX_COORD" and bool(node.object))
