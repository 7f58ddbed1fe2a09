"""Writes the GLB that is sent, and reads the plain accessors of the one that comes back."""
import json
import struct
from array import array
from typing import Any

COMPONENTS = {"B": 5121, "H": 5123, "I": 5125, "f": 5126}
TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3"}


class Writer:
    def __init__(self) -> None:
        self.json: dict[str, Any] = {"asset": {"version": "2.0", "generator": "Kiln Lightmaps"}}
        self.binary = bytearray()

    def add(self, kind: str, item: dict[str, Any]) -> int:
        self.json.setdefault(kind, []).append(item)
        return len(self.json[kind]) - 1

    def view(self, data: bytes) -> int:
        view = {"buffer": 0, "byteOffset": len(self.binary), "byteLength": len(data)}
        self.binary += data + bytes(-len(data) % 4)
        return self.add("bufferViews", view)

    def accessor(self, values: "array[Any]", width: int, bounded: bool = False) -> int:
        accessor = {"bufferView": self.view(values.tobytes()), "componentType": COMPONENTS[values.typecode],
                    "count": len(values) // width, "type": TYPES[width]}
        if bounded:
            accessor["min"] = [min(values[axis::width]) for axis in range(width)]
            accessor["max"] = [max(values[axis::width]) for axis in range(width)]
        return self.add("accessors", accessor)

    def finish(self) -> bytes:
        self.add("buffers", {"byteLength": len(self.binary)})
        self.add("scenes", {"nodes": list(range(len(self.json["nodes"])))})
        text = json.dumps(self.json).encode()
        text += b" " * (-len(text) % 4)
        size = 28 + len(text) + len(self.binary)
        return b"".join([struct.pack("<4sIII4s", b"glTF", 2, size, len(text), b"JSON"), text,
                         struct.pack("<I4s", len(self.binary), b"BIN"), self.binary])


class Reader:
    def __init__(self, data: bytes) -> None:
        end = 20 + struct.unpack_from("<I", data, 12)[0]
        self.json = json.loads(data[20:end])
        self.binary = memoryview(data)[end + 8:]

    def accessor(self, index: int) -> list[tuple[Any, ...]]:
        accessor = self.json["accessors"][index]
        view = self.json["bufferViews"][accessor["bufferView"]]
        code = next(code for code, number in COMPONENTS.items() if number == accessor["componentType"])
        width = next(width for width, name in TYPES.items() if name == accessor["type"])
        element = struct.Struct(f"<{width}{code}")
        start = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
        stride = view.get("byteStride", element.size)
        return [element.unpack_from(self.binary, start + i * stride) for i in range(accessor["count"])]
