"""The courtyard's textures, as PNG files."""
import struct
import zlib
from collections.abc import Callable, Sequence


def paint(side: int, palette: Sequence[int], pattern: Callable[[float, float], int]) -> bytes:
    """`palette` holds up to 16 sRGB colours as 0xRRGGBBAA; `pattern` picks one for each u and v."""
    rows = bytearray()
    for y in range(side):
        row = [pattern((x + 0.5) / side, (y + 0.5) / side) for x in range(side)]
        rows += bytes([0, *(left << 4 | right for left, right in zip(row[::2], row[1::2]))])
    chunks = [b"IHDR" + struct.pack(">IIBBBBB", side, side, 4, 3, 0, 0, 0),
              b"PLTE" + b"".join((color >> 8).to_bytes(3, "big") for color in palette),
              b"tRNS" + bytes(color & 0xFF for color in palette),
              b"IDAT" + zlib.compress(rows, 0),  # stored, so that every zlib gives the same bytes
              b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)


def floor_tiles() -> bytes:
    """Four octagons of fired clay, with glazed squares between them."""
    def pattern(u: float, v: float) -> int:
        x, y = abs(2 * u % 1 - 0.5), abs(2 * v % 1 - 0.5)
        if x + y > 0.83:
            return 1
        if x + y > 0.8 or max(x, y) > 0.488:
            return 0
        return 2 + int(2 * u) + 2 * int(2 * v)

    return paint(256, [0x9A8E7EFF, 0x2F6480FF, 0xD2BA9CFF, 0xC8AC8EFF, 0xCCA888FF, 0xD6C2A6FF], pattern)


def lattice() -> bytes:
    """Crossed wooden laths."""
    def pattern(u: float, v: float) -> int:
        return int(min(abs((u + v) % 1 - 0.5), abs((u - v) % 1 - 0.5)) < 0.12)

    return paint(128, [0x6B452800, 0x6B4528FF], pattern)


def palm_frond() -> bytes:
    """Leaflets on a stem that runs down the middle."""
    def pattern(u: float, v: float) -> int:
        out = abs(2 * u - 1)
        if out < 0.035 and v < 0.9:
            return 1
        root = v - 0.16 * out  # where on the stem this leaflet starts
        reach = 4.6 * (root - 0.08) * (0.98 - root) + 0.05
        if root < 0.12 or out > reach:
            return 0
        return 2 if abs(14 * root % 1 - 0.5) < 0.42 * (1 - (out / reach) ** 3) else 0

    return paint(128, [0x4A863800, 0x7E9A44FF, 0x4A8638FF], pattern)
