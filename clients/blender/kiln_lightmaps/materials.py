"""Writes the materials of meshes as glTF, with the UVs that their images need."""
from array import array
from typing import Any

from . import glb, procedural, recipes, surfaces, visibility
from .blender import UV_MAP, column
from .nodes import Placement
from .recipes import Recipe
from .surfaces import Surface
from .visibility import Shown

WRAPS = {"REPEAT": 10497, "EXTEND": 33071, "MIRROR": 33648}


class Materials:
    def __init__(self, writer: glb.Writer, warnings: list[str]) -> None:
        self.writer, self.warnings = writer, warnings
        self.recipes: dict[Any, Recipe] = {}
        self.indices: dict[Any, int] = {}  # of materials
        self.textures: dict[tuple[bytes, str], int] = {}
        self.used_slots: dict[int, list[int]] = {}  # by mesh
        self.told: set[tuple[Any, str]] = set()

    def recipes_of(self, shown: Shown) -> dict[Any, Recipe]:
        """For each material that has faces."""
        key = shown.data.as_pointer()
        if key not in self.used_slots:
            self.used_slots[key] = sorted(set(column(shown.data.polygons, "material_index", "i")))
        used = [material_in(shown, slot) for slot in self.used_slots[key]]
        for material in used:
            if material not in self.recipes:
                self.recipes[material] = recipes.read(material)
        return {material: self.recipes[material] for material in used}

    def check(self, shown: Shown) -> bool:
        """Warns of what differs from Cycles. False for an object without a surface, such as a box of fog."""
        used, name = self.recipes_of(shown), shown.owner.name
        for material, recipe in used.items():
            for fault in recipe.faults:
                self.warn(shown, material, fault)
        is_linked = visibility.linked(shown.object, "receiver") or visibility.linked(shown.object, "blocker")
        if is_linked and any(recipe.glows for recipe in used.values()):
            self.warnings.append(f'The glow of "{name}" ignores its Light Linking and Shadow Linking')
        if shown.casts_shadows and not shown.is_diffuse:
            self.warnings.append(f'"{name}" is hidden from diffuse rays, but blocks sky and bounce light')
        return not all(recipe.is_invisible for recipe in used.values())

    def check_duplicate(self, shown: Shown) -> None:
        for material, recipe in self.recipes_of(shown).items():
            if recipe.varies_by_object:
                self.warn(shown, material, "varies by object or place, but is alike on all users of a mesh")

    def warn_of_shadows(self, solids: list[Shown], has_sky: bool) -> None:
        """Cycles finds the sky and glowing faces with other rays than shadow rays too."""
        if not has_sky and not any(recipe.glows for recipe in self.recipes.values()):
            return
        for shown in solids:
            used = self.recipes_of(shown).values()
            if shown.is_diffuse and not (shown.casts_shadows and all(each.casts_shadows for each in used)):
                self.warnings.append(f'"{shown.owner.name}" casts no shadows, so the world and glowing faces '
                                     "shine through it too, where Cycles partly blocks them")

    def warn(self, shown: Shown, material: Any, fault: str) -> None:
        """Once for a material, which may be on thousands of objects."""
        if (material, fault) not in self.told:
            self.told.add((material, fault))
            self.warnings.append(f'The material "{material.name}" of "{shown.owner.name}" {fault}')

    def paint(self, shown: Shown) -> tuple[dict[int, int], "array[float]"]:
        """The glTF material for each material index of the mesh, and the UV of each corner."""
        mesh, used = shown.data, self.recipes_of(shown)
        uvs, indices = read_uvs(mesh, ""), {}
        for material, recipe in used.items():
            surface, placed = recipe.surface, None
            if not surface:
                faces = faces_of(shown, material)
                surface, placed = procedural.on_faces(material, list(recipe.terms), shown, faces)
                for fault in surfaces.faults(surface):
                    self.warn(shown, material, fault)
            elif recipe.placement and recipe.placement[:2] != Placement()[:2]:
                placed = place_uvs(mesh, recipe.placement)
            if placed:
                for face in faces_of(shown, material):
                    uvs[2 * face.start:2 * face.stop] = placed[2 * face.start:2 * face.stop]
            indices[material] = self.add(material, recipe, surface, shown)
        return {slot: indices[material_in(shown, slot)] for slot in self.used_slots[mesh.as_pointer()]}, uvs

    def add(self, material: Any, recipe: Recipe, surface: Surface, shown: Shown) -> int:
        keys = {**ray_keys(shown), **({} if recipe.casts_shadows else {"cast_shadows": False})}
        key = (material, surface, repr(keys))
        if key not in self.indices:
            wrap = recipe.placement.extension if recipe.placement else "EXTEND"
            item = {"name": material.name if material else "Default", "extras": {"kiln": keys}}
            self.indices[key] = self.writer.add("materials", {**item, **self.describe(surface, wrap)})
        return self.indices[key]

    def describe(self, surface: Surface, wrap: str) -> dict[str, Any]:
        def texture(key: str, data: bytes) -> dict[str, Any]:
            return {key: {"index": self.texture(data, wrap)}} if data else {}

        base = {"baseColorFactor": surface.color, "metallicFactor": 0,
                **texture("baseColorTexture", surface.color_image)}
        result: dict[str, Any] = {"pbrMetallicRoughness": base, "doubleSided": True}
        if surface.has_holes or surface.color[3] < 1:
            result["alphaMode"] = "BLEND"
        if peak := max(surface.emission):
            result.update(texture("emissiveTexture", surface.emission_image),
                          emissiveFactor=[each / peak for each in surface.emission])
            self.extend(result, "KHR_materials_emissive_strength", {"emissiveStrength": peak})
        if surface.transmission:
            self.extend(result, "KHR_materials_transmission", {
                "transmissionFactor": surface.transmission,
                **texture("transmissionTexture", surface.transmission_image)})
        if surface.translucency:
            self.extend(result, "KHR_materials_diffuse_transmission", {
                "diffuseTransmissionFactor": surface.translucency,
                "diffuseTransmissionColorFactor": surface.color[:3],
                **texture("diffuseTransmissionColorTexture", surface.color_image)})
        return result

    def extend(self, result: dict[str, Any], name: str, extension: dict[str, Any]) -> None:
        result.setdefault("extensions", {})[name] = extension
        self.writer.json["extensionsUsed"] = sorted({name, *self.writer.json.get("extensionsUsed", [])})

    def texture(self, data: bytes, wrap: str) -> int:
        if (data, wrap) not in self.textures:
            kind = "image/png" if data.startswith(b"\x89PNG") else "image/jpeg"
            source = self.writer.add("images", {"mimeType": kind, "bufferView": self.writer.view(data)})
            sampler = self.writer.add("samplers", {"wrapS": WRAPS[wrap], "wrapT": WRAPS[wrap]})
            self.textures[data, wrap] = self.writer.add("textures", {"source": source, "sampler": sampler})
        return self.textures[data, wrap]


def ray_keys(shown: Shown) -> dict[str, Any]:
    """The material settings that hide an object from diffuse rays, as far as Kiln can."""
    if shown.is_diffuse:
        return {}
    return {"albedo": [0, 0, 0], "emission": [0, 0, 0], **({} if shown.casts_shadows else {"opacity": 0})}


def material_in(shown: Shown, slot: int) -> Any:
    return shown.slots[min(slot, len(shown.slots) - 1)]


def faces_of(shown: Shown, material: Any) -> list[range]:
    """The corners of each face that has the material."""
    columns = (column(shown.data.polygons, key, "i")
               for key in ("loop_start", "loop_total", "material_index"))
    return [range(start, start + count) for start, count, slot in zip(*columns)
            if material_in(shown, slot) == material]


def read_uvs(mesh: Any, name: str) -> "array[float]":
    """Without a name, those for rendering. Cycles reads a missing map as zeros."""
    layer = mesh.uv_layers.get(name) if name else next(
        (each for each in mesh.uv_layers if each.active_render and each.name != UV_MAP), None)
    return column(layer.data, "uv", "f", 2) if layer else array("f", [0, 0]) * len(mesh.loops)


def place_uvs(mesh: Any, placement: Placement) -> "array[float]":
    uvs = read_uvs(mesh, placement.uv_map)
    return array("f", (a * u + b * v + c for u, v in zip(uvs[0::2], uvs[1::2]) for a, b, c in placement.rows))
