"""A place on an image for each face, in which Cycles renders a material that varies over a mesh."""
import math
from array import array
from typing import Any, NamedTuple

from .blender import column


class Atlas(NamedTuple):
    size: tuple[int, int]
    drawn: "array[float]"  # each corner's UV while the image is rendered
    read: "array[float]"  # and when it is read


def flatten(points: list[Any]) -> list[tuple[float, float]]:
    """A face in its own plane, in metres from the corner of the box round it, along its longest edge."""
    edges = [b - a for a, b in zip(points, points[1:] + points[:1])]
    along = max(edges, key=lambda edge: float(edge.length_squared)).normalized()
    across = max((edge - along * edge.dot(along) for edge in edges),
                 key=lambda edge: float(edge.length_squared))
    across.normalize()
    xs, ys = [point.dot(along) for point in points], [point.dot(across) for point in points]
    left, bottom = min(xs), min(ys)
    return [(x - left, y - bottom) for x, y in zip(xs, ys)]


def shelve(cells: list[tuple[int, int]]) -> tuple[tuple[int, int], list[tuple[int, int]]]:
    """Packs cells in rows, tallest first. Returns the size, and each cell's corner."""
    width = max(math.isqrt(sum(w * h for w, h in cells)), *(w for w, _ in cells))
    corners = [(0, 0)] * len(cells)
    x = y = top = 0
    for i in sorted(range(len(cells)), key=lambda i: -cells[i][1]):
        if x + cells[i][0] > width:
            x, y = 0, top
        corners[i], x, top = (x, y), x + cells[i][0], max(top, y + cells[i][1])
    return (width, top), corners


def lay_out(mesh: Any, matrix: Any, faces: list[range], density: float, texels: range) -> Atlas:
    """`faces` holds corners. They get `density` texels a metre, as far as the sum stays within `texels`.

    A face that is smaller than a texel gets a whole one, and is read at its centre.
    """
    points = [matrix @ vertex.co for vertex in mesh.vertices]
    vertices = column(mesh.loops, "vertex_index", "i")
    outlines = [flatten([points[vertices[corner]] for corner in face]) for face in faces]
    boxes = [(max(x for x, _ in outline) or 1e-9, max(y for _, y in outline) or 1e-9) for outline in outlines]
    area = sum(w * h for w, h in boxes)
    density = math.sqrt(min(max(area * density ** 2, texels.start), texels.stop) / area)
    # Two texels at least lie across a face, so that it covers some, and one more on each side is its margin.
    cells = [(1, 1) if max(box) * density < 2 else
             (min(max(round(box[0] * density), 2), 1024) + 2, min(max(round(box[1] * density), 2), 1024) + 2)
             for box in boxes]
    (width, height), corners = shelve(cells)
    drawn, read = (array("f", [-1]) * (2 * len(mesh.loops)) for _ in range(2))
    for face, outline, box, (w, h), (left, bottom) in zip(faces, outlines, boxes, cells, corners):
        for i, (corner, (x, y)) in enumerate(zip(face, outline)):
            if w == 1:
                turn, u, v = 2 * math.pi * i / len(face) + 0.3, left + 0.5, bottom + 0.5
                dx, dy = 0.4 * math.cos(turn), 0.4 * math.sin(turn) + 0.05
            else:
                u, v, dx, dy = left + 1 + x / box[0] * (w - 2), bottom + 1 + y / box[1] * (h - 2), 0, 0
            read[2 * corner], read[2 * corner + 1] = u / width, v / height
            drawn[2 * corner], drawn[2 * corner + 1] = (u + dx) / width, (v + dy) / height
    return Atlas((width, height), drawn, read)
