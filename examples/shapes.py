"""Closed solids and cards as triangles, in glTF's space: metres, +Y up, counter-clockwise fronts."""
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

Vector = tuple[float, ...]

CREASE_COSINE = math.cos(math.radians(40))  # a sharper bend in an outline is a hard edge


def unit(vector: Vector) -> Vector:
    return tuple(value / math.hypot(*vector) for value in vector)


def polygon_normal(points: Sequence[Vector]) -> Vector:
    """Newell's method."""
    edges = list(zip(points, [*points[1:], points[0]]))
    return unit(tuple(sum((a[i] - b[i]) * (a[j] + b[j]) for a, b in edges)
                      for i, j in ((1, 2), (2, 0), (0, 1))))


@dataclass
class Shape:
    """Each vertex is a position, a normal and a texture coordinate, mapped to its index."""
    vertices: dict[Vector, int] = field(default_factory=dict)
    indices: list[int] = field(default_factory=list)

    def polygon(self, points: Sequence[Vector], normals: Sequence[Vector] = (),
                uvs: Sequence[Vector] = ()) -> None:
        """Adds a convex polygon, flat unless it has normals. It is textured from above, once a metre,
        unless it has uvs. Corners may coincide."""
        normals = normals or [polygon_normal(points)] * len(points)
        uvs = uvs or [(x, z) for x, _, z in points]
        # Rounding hides the last bits, which differ between maths libraries; adding 0.0 turns -0.0 into 0.0.
        corners = [tuple(round(value, 5) + 0.0 for value in (*point, *normal, *uv))
                   for point, normal, uv in zip(points, normals, uvs)]
        for i in range(2, len(corners)):
            triangle = corners[0], corners[i - 1], corners[i]
            if len({corner[:3] for corner in triangle}) == 3:
                self.indices += [self.vertices.setdefault(corner, len(self.vertices)) for corner in triangle]

    def prism(self, outline: Sequence[Vector], back: float, front: float) -> "Shape":
        """Adds a convex, counter-clockwise outline in x and y, drawn out along z."""
        self.polygon([(x, y, front) for x, y in outline])
        self.polygon([(x, y, back) for x, y in reversed(outline)])
        for a, b in zip(outline, [*outline[1:], outline[0]]):
            self.polygon([(*a, back), (*b, back), (*b, front), (*a, front)])
        return self

    def box(self, low: Vector, high: Vector) -> "Shape":
        outline = [(low[0], low[1]), (high[0], low[1]), (high[0], high[1]), (low[0], high[1])]
        return self.prism(outline, low[2], high[2])

    def lathe(self, outline: Sequence[Vector], sides: int = 16, smooth: bool = True) -> "Shape":
        """Turns (radius, height) pairs about +Y. They run from the axis below to the axis above."""
        for (a, b), (normal_a, normal_b) in zip(zip(outline, outline[1:]), outline_normals(outline)):
            for side in range(sides):
                start, end = math.tau * side / sides, math.tau * (side + 1) / sides
                normals = [turn(normal_a, start), turn(normal_a, end), turn(normal_b, end),
                           turn(normal_b, start)]
                self.polygon([turn(a, start), turn(a, end), turn(b, end), turn(b, start)],
                             normals if smooth else ())
        return self

    def arch(self, width: float, height: float, radius: float, depth: float, steps: int = 16) -> "Shape":
        """Adds a slab with a half circle cut from its underside, centred on the origin."""
        angles = [math.pi * step / steps for step in range(steps + 1)]
        curve = [(-radius * math.cos(angle), radius * math.sin(angle)) for angle in angles]
        underside = [(-width / 2, 0.0), *curve, (width / 2, 0.0)]
        back, front = -depth / 2, depth / 2
        for a, b in zip(underside, underside[1:]):
            strip = [a, b, (b[0], height), (a[0], height)]
            self.polygon([(*point, front) for point in strip])
            self.polygon([(*point, back) for point in reversed(strip)])
            top = (a[0], back), (a[0], front), (b[0], front), (b[0], back)
            self.polygon([(x, height, z) for x, z in top])
            normals = [(-x / radius, -y / radius, 0.0) for x, y in (a, b, b, a)]
            self.polygon([(*a, back), (*b, back), (*b, front), (*a, front)],
                         normals if a in curve and b in curve else ())
        for x, near, far in (-width / 2, back, front), (width / 2, front, back):
            self.polygon([(x, 0, near), (x, 0, far), (x, height, far), (x, height, near)])
        return self

    def card(self, width: float, height: float, repeat: float) -> "Shape":
        """Adds an upright sheet that faces +Z, with a texture that repeats every `repeat` metres."""
        corners = [(-width / 2, 0.0), (width / 2, 0.0), (width / 2, height), (-width / 2, height)]
        self.polygon([(x, y, 0) for x, y in corners], uvs=[(x / repeat, -y / repeat) for x, y in corners])
        return self

    def frond(self, length: float, heading: float, rise: float, steps: int = 5) -> "Shape":
        """Adds a drooping ribbon from the origin. Both angles are in radians."""
        across = turn((length * 0.2, 0), heading + math.pi / 2)
        spine: list[Vector] = [(0.0, 0.0)]
        for step in range(steps):
            slope = rise - 1.3 * step / steps
            spine.append((spine[-1][0] + length / steps * math.cos(slope),
                          spine[-1][1] + length / steps * math.sin(slope)))
        for step in range(steps):
            corners = [(-1, step), (-1, step + 1), (1, step + 1), (1, step)]
            self.polygon([tuple(middle + side * out for middle, out in zip(turn(spine[i], heading), across))
                          for side, i in corners], uvs=[((side + 1) / 2, i / steps) for side, i in corners])
        return self


def turn(point: Vector, angle: float) -> Vector:
    """Takes (radius, height) counter-clockwise about +Y, from +X."""
    return point[0] * math.cos(angle), point[1], -point[0] * math.sin(angle)


def outline_normals(outline: Sequence[Vector]) -> list[tuple[Vector, Vector]]:
    """The normals at both ends of each segment, blended with its neighbours' where the bend is gentle."""
    flat = [unit((b[1] - a[1], a[0] - b[0])) for a, b in zip(outline, outline[1:])]

    def blend(own: Vector, other: Vector) -> Vector:
        gentle = own[0] * other[0] + own[1] * other[1] > CREASE_COSINE
        return unit((own[0] + other[0], own[1] + other[1])) if gentle else own

    return [(blend(own, before), blend(own, after))
            for before, own, after in zip([flat[0], *flat], flat, [*flat[1:], flat[-1]])]
