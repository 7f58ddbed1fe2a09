"""Fits a material's channels to the surface that Kiln knows: one colour, and shares of it that pass."""
import functools
import itertools
import math
from array import array
from typing import Iterable, NamedTuple, Sequence

from . import images
from .shaders import CHANNELS, CLEAR, DIFFUSE, EMISSION, GLASS, TRANSLUCENT, Color

PANE = 0.96  # of the light goes through Kiln's glass
LEAST_GLOWING_ALPHA = 0.02  # Kiln's emission shrinks with alpha
STEPS = 4095
SRGB = [12.92 * x if x <= 0.0031308 else 1.055 * x ** (1 / 2.4) - 0.055
        for x in (i / STEPS for i in range(STEPS + 1))]


class Surface(NamedTuple):
    """Factors, which the PNGs multiply."""
    color: Color = (1, 1, 1, 1)
    transmission: float = 0
    translucency: float = 0
    emission: Color = (0, 0, 0)
    color_image: bytes = b""
    transmission_image: bytes = b""
    emission_image: bytes = b""
    has_holes: bool = False  # in the colour's image
    has_two_hues: bool = False  # what passes has another hue than what is reflected


def fit(diffuse: Color, translucent: Color, glass: Color, clear: Color, emission: Color) -> Surface:
    """The grey part of what goes straight on becomes alpha, and the tinted rest transmission."""
    alpha = min(max(1 - min(clear), LEAST_GLOWING_ALPHA if any(emission) else 0), 1)
    if not alpha:
        return Surface((1, 1, 1, 0))
    passed = [max(each + alpha - 1, 0) / PANE + tint for each, tint in zip(clear, glass)]
    color = [sum(parts) / alpha for parts in zip(passed, diffuse, translucent)]
    share = sum(passed) / alpha / (sum(color) or 1)
    return Surface(
        color=(*(min(each, 1) for each in color), alpha), transmission=min(share, 1),
        translucency=sum(translucent) / (sum(diffuse) + sum(translucent) or 1),
        emission=tuple(each / alpha for each in emission),
        has_two_hues=any(abs(whole * alpha * share - part) > 0.05 for whole, part in zip(color, passed)))


def fit_images(channels: dict[str, Sequence[float]], size: tuple[int, int]) -> Surface:
    """Each channel is RGBA for every texel, or a constant RGB."""
    if size == (1, 1):
        return fit(*(tuple(max(0, each) for each in channels[name][:3]) for name in CHANNELS))
    if not any(any(channels[name]) for name in (TRANSLUCENT, GLASS, CLEAR)):
        color, color_image = split(channels[DIFFUSE], size, most=1)
        emission, emission_image = split(channels[EMISSION], size)
        return Surface((*color, 1), emission=emission, color_image=color_image, emission_image=emission_image)
    columns = [texels_of(channels[name]) for name in CHANNELS]
    texels = list(itertools.islice(map(functools.lru_cache(fit), *columns), size[0] * size[1]))
    emission, emission_image = split([value for texel in texels for value in (*texel.emission, 0)], size)
    shares = array("f", [value for texel in texels for value in (texel.transmission, 0, 0, 1)])
    passes, alphas = any(shares[::4]), [texel.color[3] for texel in texels]
    return Surface(
        transmission=float(passes), emission=emission, emission_image=emission_image,
        has_holes=min(alphas) < 1,
        translucency=sum(each.translucency * each.color[3] for each in texels) / (sum(alphas) or 1),
        color_image=png([value for texel in texels for value in texel.color], size, alphas),
        transmission_image=images.save(shares, size, False, False) if passes else b"",
        has_two_hues=sum(texel.has_two_hues for texel in texels) > len(texels) / 4)


def split(channel: Sequence[float], size: tuple[int, int], most: float = math.inf) -> tuple[Color, bytes]:
    """A factor, and an image that it multiplies."""
    if len(channel) == 3:
        return tuple(min(each, most) for each in channel), b""
    peak = min(max(0, *(max(channel[i::4]) for i in range(3))), most)
    return (peak,) * 3, png([each / peak for each in channel], size) if peak else b""


def texels_of(channel: Sequence[float]) -> Iterable[Color]:
    values = [each if each > 0 else 0 for each in channel]
    if len(values) == 3:
        return itertools.repeat(tuple(values))
    return zip(values[0::4], values[1::4], values[2::4])


def png(linear: Sequence[float], size: tuple[int, int], alphas: Sequence[float] = ()) -> bytes:
    pixels = array("f", [SRGB[int(each * STEPS + 0.5)] if 0 < each < 1 else each >= 1 for each in linear])
    pixels[3::4] = array("f", alphas or [1] * (size[0] * size[1]))
    return images.save(pixels, size, is_float=False, as_exr=False)


def faults(surface: Surface) -> list[str]:
    return ["passes one hue and reflects another, and Kiln gives both their mean"] * surface.has_two_hues
