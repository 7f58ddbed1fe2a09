"""What a bake needs of a material: its colour, alpha, transmission and emission."""
from typing import Any

from . import glb, images
from .blender import source

DEFAULT_COLOR = [0.8, 0.8, 0.8]
PREVIEW = "Kiln Preview"  # starts the name of each node that the preview adds
SHADERS = ("BSDF_PRINCIPLED", "BSDF_DIFFUSE", "BSDF_GLASS", "EMISSION")


def surface_socket(material: Any) -> Any:
    """The Surface input of the user's own output node, or None."""
    outputs = [node for node in material.node_tree.nodes
               if node.type == "OUTPUT_MATERIAL" and not node.name.startswith(PREVIEW)]
    active = [node for node in outputs if node.is_active_output or node.get("kiln_was_active")]
    return (active or outputs)[0].inputs["Surface"] if outputs else None


def find_shader(socket: Any) -> Any:
    """The first shader that Kiln understands on the way to a socket, or None."""
    node = source(socket) if socket else None
    if not node or node.type in SHADERS:
        return node
    return next(filter(None, (find_shader(each) for each in node.inputs if each.type == "SHADER")), None)


class Materials:
    def __init__(self, writer: glb.Writer, warnings: list[str]) -> None:
        self.writer, self.warnings = writer, warnings
        self.textures: dict[Any, int] = {}

    def describe(self, material: Any) -> dict[str, Any]:
        base: dict[str, Any] = {"baseColorFactor": [*DEFAULT_COLOR, 1]}
        result: dict[str, Any] = {"pbrMetallicRoughness": base, "doubleSided": True}
        if not material or not material.use_nodes:
            base["baseColorFactor"][:3] = material.diffuse_color[:3] if material else DEFAULT_COLOR
            return result
        surface = surface_socket(material)
        shader = find_shader(surface)
        if not shader or shader != source(surface):
            self.warn(material, "has no single Principled BSDF, Diffuse BSDF, Glass BSDF or Emission shader")
        if not shader:
            return result
        inputs = shader.inputs
        if shader.type == "EMISSION":
            base["baseColorFactor"] = [0, 0, 0, 1]
            return {**result, **self.emission(material, inputs["Color"], inputs["Strength"])}
        base["baseColorFactor"][:3] = self.color(material, inputs[0], base, "baseColorTexture")
        if shader.type == "BSDF_PRINCIPLED":
            alpha = inputs["Alpha"]
            if alpha.is_linked and source(alpha) != source(inputs[0]):
                self.warn(material, "takes its Alpha from another node than its Base Color")
            if alpha.is_linked or alpha.default_value < 1:
                result["alphaMode"] = "BLEND"
                base["baseColorFactor"][3] = 1 if alpha.is_linked else max(alpha.default_value, 0)
            glow = inputs.get("Emission Color") or inputs["Emission"]
            result.update(self.emission(material, glow, inputs["Emission Strength"]))
        clear = self.transmission(material, shader)
        if clear:
            self.extend(result, "KHR_materials_transmission", {"transmissionFactor": clear})
        return result

    def transmission(self, material: Any, shader: Any) -> float:
        if shader.type != "BSDF_PRINCIPLED":
            return float(shader.type == "BSDF_GLASS")
        socket = shader.inputs.get("Transmission Weight") or shader.inputs["Transmission"]
        if socket.is_linked:
            self.warn(material, "has nodes on its Transmission")
        return min(max(float(socket.default_value * (1 - shader.inputs["Metallic"].default_value)), 0), 1)

    def extend(self, result: dict[str, Any], name: str, extension: dict[str, Any]) -> None:
        result.setdefault("extensions", {})[name] = extension
        self.writer.json["extensionsUsed"] = sorted({name, *self.writer.json.get("extensionsUsed", [])})

    def emission(self, material: Any, color: Any, strength: Any) -> dict[str, Any]:
        if strength.is_linked:
            self.warn(material, "has nodes on its emission's strength")
        peak = 1 if color.is_linked else max(1, *color.default_value[:3])
        result: dict[str, Any] = {}
        self.extend(result, "KHR_materials_emissive_strength",
                    {"emissiveStrength": max(strength.default_value, 0) * peak})
        result["emissiveFactor"] = self.color(material, color, result, "emissiveTexture", peak)
        return result

    def color(self, material: Any, socket: Any, owner: dict[str, Any], key: str,
              peak: float = 1) -> list[float]:
        """Returns a socket's factor, and puts its image, if any, in `owner[key]`."""
        node = source(socket)
        if node and node.type == "TEX_IMAGE" and node.image:
            vector = source(node.inputs["Vector"])
            if vector and vector.type not in ("TEX_COORD", "UVMAP"):
                self.warn(material, "moves an image's coordinates")
            owner[key] = {"index": self.texture(node.image)}
            return [1, 1, 1]
        if node and node.type == "RGB":
            socket = node.outputs[0]
        elif node:
            self.warn(material, f"has nodes other than an Image Texture on its {socket.name}")
        return [min(max(value / peak, 0), 1) for value in socket.default_value[:3]]

    def texture(self, image: Any) -> int:
        if image not in self.textures:
            data = images.encode(image)
            kind = "image/png" if data.startswith(b"\x89PNG") else "image/jpeg"
            item = {"name": image.name, "mimeType": kind, "bufferView": self.writer.view(data)}
            self.textures[image] = self.writer.add("textures", {"source": self.writer.add("images", item)})
        return self.textures[image]

    def warn(self, material: Any, fault: str) -> None:
        self.warnings.append(f'The material "{material.name}" {fault}, so its light is approximate')
