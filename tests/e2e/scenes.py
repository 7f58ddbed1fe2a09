"""Builds small glTF scenes for tests. `document` is open to any edit before the scene is written."""
import json
import math
import struct

FLOAT, UNSIGNED_SHORT = 5126, 5123
FACING_DOWN = [-math.sqrt(0.5), 0, 0, math.sqrt(0.5)]  # turns a light's -Z axis to -Y


class Scene:
    def __init__(self):
        self.document = {"asset": {"version": "2.0"}, "scene": 0, "scenes": [{"nodes": []}]}
        self.binary = bytearray()

    def add(self, kind, item):
        """Appends to one of the document's lists, and returns the index."""
        self.document.setdefault(kind, []).append(item)
        return len(self.document[kind]) - 1

    def node(self, **members):
        index = self.add("nodes", members)
        self.document["scenes"][0]["nodes"].append(index)
        return index

    def accessor(self, rows, kind, component, **members):
        numbers = [number for row in rows for number in row]
        data = struct.pack(f"<{len(numbers)}{'f' if component == FLOAT else 'H'}", *numbers)
        view = self.add("bufferViews", {"buffer": 0, "byteOffset": len(self.binary), "byteLength": len(data)})
        self.binary += data + bytes(-len(data) % 4)
        return self.add("accessors", {"bufferView": view, "componentType": component, "count": len(rows),
                                      "type": kind, **members})

    def texture(self, png):
        view = self.add("bufferViews", {"buffer": 0, "byteOffset": len(self.binary), "byteLength": len(png)})
        self.binary += png + bytes(-len(png) % 4)
        image = self.add("images", {"bufferView": view, "mimeType": "image/png"})
        return self.add("textures", {"source": image})

    def mesh(self, name, positions, indices, color=(0.5, 0.5, 0.5), emission=(0, 0, 0)):
        """Adds a node with triangles, and returns its index."""
        axes = [[value for value in axis if math.isfinite(value)] for axis in zip(*positions)]
        points = self.accessor(positions, "VEC3", FLOAT, min=list(map(min, axes)), max=list(map(max, axes)))
        material = self.add("materials", {"pbrMetallicRoughness": {"baseColorFactor": [*color, 1]},
                                          "emissiveFactor": list(emission)})
        primitive = {"attributes": {"POSITION": points}, "material": material,
                     "indices": self.accessor([[index] for index in indices], "SCALAR", UNSIGNED_SHORT)}
        return self.node(name=name, mesh=self.add("meshes", {"name": name, "primitives": [primitive]}))

    def quad(self, name, corners, **material):
        """The front is the side from which the corners run counter-clockwise."""
        return self.mesh(name, corners, [0, 1, 2, 0, 2, 3], **material)

    def light(self, name, kind, intensity, position=(0, 0, 0)):
        """Adds a node with a KHR_lights_punctual light that points down."""
        self.document["extensionsUsed"] = ["KHR_lights_punctual"]
        lights = self.document.setdefault("extensions", {"KHR_lights_punctual": {"lights": []}})
        lights = lights["KHR_lights_punctual"]["lights"]
        lights.append({"type": kind, "intensity": intensity, **({"spot": {}} if kind == "spot" else {})})
        return self.node(name=name, translation=list(position), rotation=FACING_DOWN,
                         extensions={"KHR_lights_punctual": {"light": len(lights) - 1}})

    def text(self, **buffer):
        buffers = {"buffers": [{"byteLength": len(self.binary), **buffer}]} if self.binary else {}
        return json.dumps({**self.document, **buffers}).encode()

    def gltf(self, uri):
        """The .gltf file; `binary` belongs in the file that `uri` names."""
        return self.text(uri=uri)

    def glb(self):
        text = self.text()
        text += b" " * (-len(text) % 4)
        chunks = struct.pack("<I4s", len(text), b"JSON") + text
        if self.binary:
            chunks += struct.pack("<I4s", len(self.binary), b"BIN\0") + self.binary
        return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def floor_scene():
    """A floor, 2 m square, under a sun of pi lux: each of its texels holds 1."""
    scene = Scene()
    scene.quad("Floor", [(-1, 0, -1), (-1, 0, 1), (1, 0, 1), (1, 0, -1)])
    scene.light("Sun", "directional", math.pi)
    return scene


def ies_file(candela):
    """A lamp that is equally bright in all directions below it."""
    head = "IESNA:LM-63-2002\nTILT=NONE\n1 -1 1 2 1 1 2 0 0 0\n1 1 20\n"
    return f"{head}0 90\n0\n{candela} {candela}\n".encode()
