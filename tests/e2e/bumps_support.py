"""A floor of cells that a normal map or real normals tilt, and the shaders that read it."""
import struct

import numpy as np
import OpenImageIO as oiio
from PIL import Image

from formats_support import CORNERS, UVS, Result, add_array, add_view, first_primitive
from support import Scene

CELLS = 8
UP = np.array([0, 1, 0])
RNM_BASIS = np.array([[2, 0, 2 ** 0.5], [-1, 3 ** 0.5, 2 ** 0.5], [-1, -3 ** 0.5, 2 ** 0.5]]) / 6 ** 0.5
CENTRES = (np.stack(np.meshgrid(range(CELLS), range(CELLS)), -1).reshape(-1, 2) + 0.5) * 2 / CELLS - 1

SUN = {"Sun": {"type": "directional", "intensity": 2, "direction": [0.6, -0.7, 0.4]}}
LAMPS = {"Red": {"type": "point", "intensity": 20, "color": [1, 0.3, 0.1], "position": [-2, 2, 0.5]},
         "Blue": {"type": "point", "intensity": 20, "color": [0.1, 0.4, 1], "position": [2, 2, -0.5]}}
SKY = {"sky": [0.1, 0.2, 0.5], "horizon": [0.5, 0.45, 0.4], "ground": [0.1, 0.1, 0.1]}
WASH = {"Wash": {"type": "spot", "intensity": 30, "position": [1, 1.6, 1], "target": [-1.5, 1.6, -1.5],
                 "inner_cone": 20, "outer_cone": 25}}
# The settings, and whether two walls stand beside the floor.
LIGHTINGS = {"a sun": ({"lights": SUN}, False), "two coloured lamps": ({"lights": LAMPS}, False),
             "a sky, beside walls": ({"environment": SKY}, True), "bounce light": ({"lights": WASH}, True),
             "all of them": ({"lights": SUN | WASH | {"Blue": LAMPS["Blue"]}, "environment": SKY}, True)}


def normal_map():
    """Bytes for each cell. The tilts run from 5 to 35 degrees, and turn by the golden angle."""
    tilts, turns = np.radians(np.linspace(5, 35, CELLS ** 2)), np.arange(CELLS ** 2) * 2.39996
    normals = np.stack([np.sin(tilts) * np.cos(turns), np.sin(tilts) * np.sin(turns), np.cos(tilts)], -1)
    return np.round(np.random.default_rng(1).permutation(normals) * 127.5 + 127.5).astype(np.uint8)


MAPPED = (normal_map() - 127.5) / np.linalg.norm(normal_map() - 127.5, axis=1, keepdims=True)
NORMALS = MAPPED @ [[1, 0, 0], [0, 0, -1], UP]  # u runs along x, and v along z


def read_image(path):
    if path.suffix == ".dds":  # in DXT5, whose DX10 header neither library reads
        data = path.read_bytes()
        size = struct.unpack_from("<2I", data, 12)[::-1]
        blocks = data[148 if data[84:88] == b"DX10" else 128:]
        return np.asarray(Image.frombytes("RGBA", size, blocks, "bcn", 3)) / 255
    if path.suffix == ".png":
        with Image.open(path) as image:
            return np.asarray(image) / 255
    file = oiio.ImageInput.open(str(path))
    pixels = file.read_image(oiio.FLOAT)
    file.close()
    return pixels


def mapped_floor(scene, folder):
    scene.quad("Floor", CORNERS, color=(0, 0, 0))
    first_primitive(scene)["attributes"]["TEXCOORD_0"] = add_array(scene, UVS)
    oiio.ImageBuf(normal_map().reshape(CELLS, CELLS, 3)).write(str(folder / "bumps.png"))
    view = add_view(scene, (folder / "bumps.png").read_bytes())
    image = scene.add("images", {"bufferView": view, "mimeType": "image/png"})
    scene.document["materials"][0]["normalTexture"] = {"index": scene.add("textures", {"source": image})}


def real_floor(scene):
    corners = np.insert(CENTRES, 1, 0, axis=1)[:, None] + np.array(CORNERS) / CELLS
    indices = 4 * np.arange(CELLS ** 2)[:, None] + [0, 1, 2, 0, 2, 3]
    scene.mesh("Floor", corners.reshape(-1, 3).tolist(), indices.ravel().tolist(), color=(0, 0, 0))
    first_primitive(scene)["attributes"]["NORMAL"] = add_array(scene, np.repeat(NORMALS, 4, axis=0))


def bumpy_scene(folder, is_real, has_walls):
    scene = Scene()
    real_floor(scene) if is_real else mapped_floor(scene, folder)
    if has_walls:
        scene.quad("Red", [(-1.5, 0, 2), (-1.5, 0, -1.5), (-1.5, 3, -1.5), (-1.5, 3, 2)],
                   color=(0.8, 0.2, 0.1))
        scene.quad("Green", [(-1.5, 0, -1.5), (2, 0, -1.5), (2, 3, -1.5), (-1.5, 3, -1.5)],
                   color=(0.2, 0.7, 0.3))
    return scene


class Floor(Result):
    """Reads a bake at the centres of the cells."""

    def __init__(self, folder):
        super().__init__(folder)
        surface = self.manifest["surfaces"][self.nodes.index(0)]
        self.page = self.manifest["lightmaps"][surface["lightmap"]]
        corners = np.insert(self.corners(0)[..., ::2], 2, 1, axis=2).astype(float)
        weights = np.einsum("px,txc->ptc", np.insert(CENTRES, 2, 1, axis=1), np.linalg.inv(corners))
        holders = weights.min(axis=2).argmax(axis=1)
        uvs = np.einsum("pc,pcx->px", weights[range(len(CENTRES)), holders],
                        self.corners(0, "TEXCOORD_1")[holders])
        self.uvs = uvs * surface["scale_offset"][:2] + surface["scale_offset"][2:]

    def sample(self, name):
        pixels = read_image(self.folder / name)
        places = self.uvs * pixels.shape[1::-1] - 0.5
        (x, y), (right, down) = places.astype(int).T, (places % 1).T[..., None]
        return ((pixels[y, x] * (1 - right) + pixels[y, x + 1] * right) * (1 - down)
                + (pixels[y + 1, x] * (1 - right) + pixels[y + 1, x + 1] * right) * down)

    def master(self, layer, index=None):
        return self.sample(self.page[layer] if index is None else self.page[layer][index])

    def encoded(self, layer, index=None):
        """From the first output, by what the manifest says of it."""
        entry = next(entry for entry in self.page["encoded"]
                     if (entry["layer"], entry.get("index")) == (layer, index))
        texels, decode = self.sample(entry["file"]), entry["decode"]
        if entry["encoding"] == "unorm":
            return texels
        color = texels[:, :3] + decode.get("offset", 0)
        if decode["srgb"]:
            color = np.where(color < 0.04045, color / 12.92, ((color + 0.055) / 1.055) ** 2.4)
        return decode["multiplier"] * texels[:, 3:] ** decode["exponent"] * color

    def shade(self, is_encoded=False):
        """The light on each cell's normal, by the shaders of docs/directional.md."""
        read, kind = self.encoded if is_encoded else self.master, self.manifest["settings"]["directional"]

        def along_normals(texels):
            return ((texels[:, :3] - 0.5) * NORMALS).sum(axis=1, keepdims=True)
        if kind == "dominant":
            return read("color") * (along_normals(read("direction")) + 0.5) / read("direction")[:, 3:]
        if kind == "mono_sh":
            return np.maximum(read(kind, 0) * (1 + 4 * along_normals(read(kind, 1))), 0)
        if kind == "rnm":
            weights = np.maximum(MAPPED @ RNM_BASIS.T, 0) ** 2
            return sum(read(kind, i) * weights[:, [i]] for i in range(3)) / weights.sum(axis=1, keepdims=True)
        if kind == "sh" and is_encoded:
            change = sum(read(kind, 1 + i) * (NORMALS - UP)[:, [i]] for i in range(3))
            return read("color") * np.maximum(1 + change, 0)
        if kind == "sh":
            return np.maximum(read(kind, 0) + sum(read(kind, 1 + i) * NORMALS[:, [i]] for i in range(3)), 0)
        return read("color")


def error(light, reference):
    """The root mean square of the difference, over the mean light."""
    return float(np.sqrt(np.mean((light - reference) ** 2)) / reference.mean())


def bake_floor(daemon, folder, lighting, directional, **more):
    """With `directional` None, the bumps are real normals."""
    settings, has_walls = LIGHTINGS[lighting]
    walls = {"objects": {"Red": {"scale": 0.25}, "Green": {"scale": 0.25}}} if has_walls else {}
    settings = {**settings, **walls, "texels_per_unit": 16, "bounces": 1,
                "directional": directional or "none", **more}
    job = daemon.bake(bumpy_scene(folder, directional is None, has_walls).glb(), settings)
    assert job["state"] == "done", job
    for file in job["files"]:
        (folder / file["name"]).write_bytes(daemon.file(job["id"], file["name"]))
    return Floor(folder)
