"""Writes shapes, materials, lights and a camera as a binary glTF file."""
import json
import math
import struct
from collections.abc import Sequence
from typing import Any

from shapes import Shape, Vector

FLOAT, UNSIGNED_SHORT = 5126, 5123
VERTEX_BUFFER, INDEX_BUFFER = 34962, 34963
LIGHTS = "KHR_lights_punctual"
EMISSIVE_STRENGTH = "KHR_materials_emissive_strength"


def rotation(yaw: float, pitch: float) -> list[float]:
    """The quaternion that tips -Z up by `pitch` degrees, then turns it counter-clockwise by `yaw`."""
    y, x = math.radians(yaw) / 2, math.radians(pitch) / 2
    parts = (math.cos(y) * math.sin(x), math.sin(y) * math.cos(x), -math.sin(y) * math.sin(x),
             math.cos(y) * math.cos(x))
    return [round(part, 7) + 0.0 for part in parts]


class Document:
    """The methods that add something return its index."""

    def __init__(self, name: str) -> None:
        self.json: dict[str, Any] = {
            "asset": {"version": "2.0"}, "scene": 0, "scenes": [{"name": name, "nodes": []}],
            "extensionsUsed": [LIGHTS, EMISSIVE_STRENGTH], "extensions": {LIGHTS: {"lights": []}}}
        self.binary = bytearray()

    def add(self, kind: str, **members: Any) -> int:
        self.json.setdefault(kind, []).append(members)
        return len(self.json[kind]) - 1

    def view(self, data: bytes, **members: Any) -> int:
        offset = len(self.binary)
        self.binary += data + bytes(-len(data) % 4)
        return self.add("bufferViews", buffer=0, byteOffset=offset, byteLength=len(data), **members)

    def attribute(self, rows: Sequence[Vector]) -> int:
        data = b"".join(struct.pack(f"<{len(row)}f", *row) for row in rows)
        return self.add("accessors", bufferView=self.view(data, target=VERTEX_BUFFER), componentType=FLOAT,
                        count=len(rows), type=f"VEC{len(rows[0])}",
                        min=[min(axis) for axis in zip(*rows)], max=[max(axis) for axis in zip(*rows)])

    def material(self, name: str, color: Vector = (1, 1, 1), png: bytes = b"", cut_out: bool = False,
                 glow: float = 0) -> int:
        """A matt surface. With `glow` it emits that many times its colour, and reflects little."""
        surface: dict[str, Any] = {"baseColorFactor": [*color, 1], "metallicFactor": 0}
        members: dict[str, Any] = {"alphaMode": "MASK", "doubleSided": True} if cut_out else {}
        if png:
            image = self.add("images", name=name, bufferView=self.view(png), mimeType="image/png")
            surface["baseColorTexture"] = {"index": self.add("textures", source=image)}
        if glow:
            surface["baseColorFactor"] = [0.02, 0.02, 0.02, 1]
            members.update(emissiveFactor=color, extensions={EMISSIVE_STRENGTH: {"emissiveStrength": glow}})
        return self.add("materials", name=name, pbrMetallicRoughness=surface, **members)

    def primitive(self, shape: Shape, material: int) -> dict[str, Any]:
        attributes = {"POSITION": self.attribute([vertex[:3] for vertex in shape.vertices]),
                      "NORMAL": self.attribute([vertex[3:6] for vertex in shape.vertices])}
        if "baseColorTexture" in self.json["materials"][material]["pbrMetallicRoughness"]:
            attributes["TEXCOORD_0"] = self.attribute([vertex[6:] for vertex in shape.vertices])
        view = self.view(struct.pack(f"<{len(shape.indices)}H", *shape.indices), target=INDEX_BUFFER)
        indices = self.add("accessors", bufferView=view, componentType=UNSIGNED_SHORT,
                           count=len(shape.indices), type="SCALAR")
        return {"attributes": attributes, "indices": indices, "material": material}

    def mesh(self, name: str, *parts: tuple[Shape, int]) -> int:
        """Each part is a shape and its material."""
        return self.add("meshes", name=name, primitives=[self.primitive(*part) for part in parts])

    def node(self, name: str, at: Vector = (0, 0, 0), yaw: float = 0, pitch: float = 0,
             parent: int | None = None, **members: Any) -> int:
        """Numbers the name where it is taken, since settings find nodes by name."""
        taken = sum(node["name"].split(".")[0] == name for node in self.json.get("nodes", []))
        index = self.add("nodes", name=f"{name}.{taken:02}" if taken else name, rotation=rotation(yaw, pitch),
                         translation=[round(value, 5) for value in at], **members)
        if parent is None:
            self.json["scenes"][0]["nodes"].append(index)
        else:
            self.json["nodes"][parent].setdefault("children", []).append(index)
        return index

    def place(self, mesh: int, at: Vector = (0, 0, 0), yaw: float = 0, **members: Any) -> int:
        """Adds an instance of a mesh."""
        return self.node(self.json["meshes"][mesh]["name"], at, yaw, mesh=mesh, **members)

    def light(self, **members: Any) -> dict[str, Any]:
        """Returns the `extensions` of a node that carries the new light."""
        lights = self.json["extensions"][LIGHTS]["lights"]
        lights.append(members)
        return {LIGHTS: {"light": len(lights) - 1}}

    def glb(self) -> bytes:
        document = {**self.json, "buffers": [{"byteLength": len(self.binary)}]}
        text = json.dumps(document, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        body = b"".join(struct.pack("<I4s", len(data), kind) + data
                        for kind, data in ((b"JSON", text), (b"BIN", bytes(self.binary))))
        return struct.pack("<4sII", b"glTF", 2, 12 + len(body)) + body
