"""Babylon.js and PlayCanvas, in Chromium, draw a bake's flat light as Kiln's preview does."""
import base64
import io
import shutil
import struct
import zlib

import numpy as np
from PIL import Image

from support import Scene
from web_support import PICTURES, SETTINGS, VIEW, PageError, WebTest, yard

NO_SHADOW = {"Mover": {"static": False, "cast_shadows": False}}  # most cases draw no shadow maps
MOVED = PICTURES["moved"][1]
LAMPS = {
    "Sun": {"mode": "mixed", "direction": [0.6, -0.7, 0.3], "color": [1, 0.8, 0.5]},
    "Lamp": {"mode": "mixed", "range": 2.5, "color": [0.3, 0.6, 1]},
    "Spot": {"type": "spot", "mode": "mixed", "position": [1.8, 1.5, -1.4], "target": [0.8, 0, 0.3],
             "intensity": 5, "inner_cone": 10, "outer_cone": 35},
}
OUTPUTS = [
    {"encoding": "rgbm", "compression": "astc"},
    {"encoding": "hdr", "compression": "astc"},
    {"encoding": "hdr", "mipmaps": True},
    {"encoding": "rgb9e5"},
    {"encoding": "rgbm", "container": "png"},
    {"encoding": "rgbm", "color_space": "gamma"},
    {"encoding": "hdr", "compression": "bc6h", "container": "dds"},
    {"platform": "webgl", "mipmaps": True},
    {"encoding": "rgbm", "compression": "etc2"},
    {"encoding": "dldr", "compression": "dxt1"},
    {"encoding": "dldr", "compression": "etc1"},
    {"encoding": "dldr", "compression": "pvrtc"},
]
ASTC, ASTC_HDR, PVRTC = 0, 1, 11


def tile(scene, name, x, z, **material):
    """Adds a small square over the yard's floor, and returns its material."""
    scene.quad(name, [(x, 0.2, z), (x, 0.2, z + 0.5), (x + 0.5, 0.2, z + 0.5), (x + 0.5, 0.2, z)], **material)
    return scene.document["materials"][-1]


def yard_with_props():
    """Adds squares that are unlit, lit by a setting, glowing, metal or not drawn, and a mirrored pyramid."""
    scene = yard()
    scene.document["scenes"] = [{"nodes": list(range(len(scene.document["nodes"])))}]
    tile(scene, "Unlit", -0.2, 0.8, color=(0.1, 0.6, 0.2))["extensions"] = {"KHR_materials_unlit": {}}
    tile(scene, "Relit", -1.8, 0.3).update(name="Relit", extensions={"KHR_materials_unlit": {}})
    tile(scene, "Glow", 0.5, 0.8, color=(0, 0, 0), emission=(0.2, 0.1, 0.4))
    tile(scene, "Metal", 1.2, 0.8, color=(0.9, 0.7, 0.2))
    tile(scene, "Hidden", 0.5, 0)
    scene.document["nodes"][-1]["extensions"] = {"KHR_node_visibility": {"visible": False}}
    tile(scene, "UCX_Rug", 1.2, 0, color=(1, 0, 1))
    tile(scene, "Rug_LOD0", -1, -0.9)
    tile(scene, "Rug_LOD1", -1, -0.7, color=(1, 0, 1))
    scene.node(name="Mirrored", mesh=1, translation=[0, 0, -0.8], scale=[-0.7, 0.7, 0.7])
    scene.document["extensionsUsed"] += ["KHR_materials_unlit", "KHR_node_visibility"]
    return scene


def sealed_room():
    """A glossy box, seen from inside, with a dynamic metal square in it."""
    scene = Scene()
    corners = [(x, y, z) for x in (-2, 2) for y in (-2, 2) for z in (-2, 2)]
    faces = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]
    scene.mesh("Room", corners, [face[i] for face in faces for i in (0, 1, 2, 0, 2, 3)])
    scene.document["materials"][0]["pbrMetallicRoughness"].update(metallicFactor=0, roughnessFactor=0.2)
    tile(scene, "Mover", -0.25, -0.25)
    return scene


def with_plain_chunks(exr):
    """The same EXR, with each zipped chunk stored as it is."""
    table = 8
    while exr[table]:  # an attribute's name, type, size and value
        size_at = exr.index(0, exr.index(0, table) + 1) + 1
        table = size_at + 4 + struct.unpack_from("<i", exr, size_at)[0]
    table += 1
    offsets = np.frombuffer(exr[table:struct.unpack_from("<Q", exr, table)[0]], "<u8").tolist()
    head, body = exr[:table], b""
    for offset in offsets:
        row, size = struct.unpack_from("<2i", exr, offset)
        differences = np.frombuffer(zlib.decompress(exr[offset + 8:offset + 8 + size]), np.uint8)
        plain = (np.cumsum(differences.astype(int) - 128) + 128).astype(np.uint8).reshape(2, -1).T.tobytes()
        head += struct.pack("<Q", offsets[0] + len(body))
        body += struct.pack("<2i", row, len(plain)) + plain
    return head + body


class FlatLightCases:
    """What both engines must do. The option `carried` moves and turns the whole bake."""
    first_output = 0

    def test_pictures_match_the_preview(self):
        for name, (settings, view) in PICTURES.items():
            with self.subTest(name):
                self.bake(name, settings)
                self.assert_like_preview(name, view)
        self.assertTrue((self.folder / "baked/lightmap-1.exr").exists())

    def test_mixed_lights_take_their_shadowmask_wherever_the_bake_is(self):
        self.bake("masked", {"mixed_mode": "shadowmask", "lights": LAMPS, "objects": NO_SHADOW})
        for carried in (False, True):
            with self.subTest(carried=carried):
                self.assert_like_preview("masked", MOVED, carried=carried)

    def test_a_mixed_light_shines_after_many_that_are_out_of_range(self):
        far = {f"Far{i}": {"type": "point", "mode": "mixed", "range": 1, "position": [9 + 3 * i, 1, 0]}
               for i in range(12)}
        settings = {"lights": {**far, "Spot": LAMPS["Spot"]}, "objects": {"Mover": {"static": True}}}
        self.bake("many", settings)
        self.assert_like_preview("many")

    def test_the_engines_shadow_maps_work(self):
        self.bake("shadows", {"mixed_mode": "baked_indirect", "lights": {"Sun": LAMPS["Sun"]}})
        self.assert_like_preview("shadows", mean=1.5, outliers=0.05, shadows=True)

    def test_probes_light_an_object_of_the_users(self):
        self.bake("baked", {})
        self.assert_like_preview("baked", MOVED, own="Mover", carried=True)

    def test_unlit_glowing_metal_hidden_and_mirrored_props_under_an_exposure(self):
        settings = {**SETTINGS, "exposure": 1.5, "materials": {"Relit": {"unlit": False}}}
        self.bake("props", settings, yard_with_props())
        self.assert_like_preview("props")

    def test_an_environment_adds_no_diffuse_light(self):
        self.bake("baked", {})
        self.assert_like_preview("baked", environment=True)

    def test_an_environment_leaves_a_sealed_room_black_and_shows_in_open_metal(self):
        settings = {**SETTINGS, "texels_per_unit": 3, "environment": {"color": [1, 1, 1]}}
        self.bake("room", settings, sealed_room())
        inside = {**VIEW, "camera": {"position": [0, 1.5, 1.5], "target": [0, 0, 0], "fov": 70}}
        self.assertEqual(self.draw("room", inside, environment=True).max(), 0)
        metal = Scene()
        tile(metal, "Mover", 3, 3)
        tile(metal, "Metal", -0.25, -0.45)["pbrMetallicRoughness"]["roughnessFactor"] = 0.1
        self.bake("metal", settings, metal)
        middle = self.draw("metal", inside, environment=True)[68, 120]
        np.testing.assert_allclose(middle, 188, atol=3)  # a half, in sRGB

    def test_encoded_outputs(self):
        lights = {"Sun": LAMPS["Sun"]}
        folder = self.bake("encoded", {"outputs": OUTPUTS, "lights": lights, "objects": NO_SHADOW})
        for output, item in enumerate(OUTPUTS):
            if output >= self.first_output and output not in (ASTC_HDR, PVRTC):
                with self.subTest(item):
                    is_lossy = "compression" in item or "platform" in item
                    mean, outliers = (2.5, 0.2) if is_lossy else (0.6, 0.02)
                    self.assert_like_preview("encoded", mean=mean, outliers=outliers, output=output)
        self.assertEqual(self.call("loadAndDispose", folder, {}), {"output": self.first_output, "left": 0})
        refusals = {PVRTC: "output 11 needs pvrtc", 12: "has no output 12"}
        if self.first_output != ASTC:
            refusals[ASTC] = "output 0 needs astc, which this engine cannot load"
        for output, message in refusals.items():
            with self.assertRaisesRegex(PageError, message):
                self.call("loadAndDispose", folder, {"output": output})

    def test_exr_chunks_that_zip_cannot_shrink_are_stored_plain(self):
        self.bake("baked", {})
        page = shutil.copytree(self.folder / "baked", self.folder / "plain") / "lightmap-0.exr"
        page.write_bytes(with_plain_chunks(page.read_bytes()))
        np.testing.assert_array_equal(self.draw("plain", VIEW), self.draw("baked", VIEW))

    def test_damaged_files_are_named(self):
        self.bake("baked", {})
        exr = (self.folder / "baked/lightmap-0.exr").read_bytes()
        piz = exr.replace(b"compression\0\1\0\0\0\3", b"compression\0\1\0\0\0\4")
        for index, (name, data, message) in enumerate([
                ("lightmap-0.exr", exr[:40], "it is cut short"),
                ("lightmap-0.exr", exr[:-9], "it is cut short"),
                ("lightmap-0.exr", exr[:-9] + bytes(9), "its pixels are damaged"),
                ("lightmap-0.exr", piz, "it is not as Kiln writes it"),
                ("lightmap-0.exr", b"<!doctype html>", "it is not an EXR"),
                ("scene.glb", (self.folder / "baked/scene.glb").read_bytes()[:-9], "it is cut short"),
                ("scene.glb", b"<!doctype html><title>Not found</title>", "it is not a glb")]):
            copy = shutil.copytree(self.folder / "baked", self.folder / f"damaged{index}")
            (copy / name).write_bytes(data)
            with self.assertRaisesRegex(PageError, f"{name} could not be read: {message}"):
                self.call("loadAndDispose", f"/bakes/{copy.name}", {})

    def test_specular_lightmaps_are_refused(self):
        with self.assertRaisesRegex(PageError, "has specular lightmaps"):
            self.call("loadAndDispose", self.bake("specular", {"directional": "specular"}), {})

    def test_basis_textures_need_no_decoder_from_elsewhere(self):
        scene = yard()
        scene.document["extensionsUsed"].append("KHR_texture_basisu")
        scene.document["images"] = [{"uri": "data:image/ktx2;base64,q0tUWCAyMLsNChoK"}]
        scene.document["textures"] = [{"extensions": {"KHR_texture_basisu": {"source": 0}}}]
        scene.document["materials"][0]["occlusionTexture"] = {"index": 0}
        with self.assertRaisesRegex(PageError, "texture 0 has only a Basis image"):
            self.call("loadAndDispose", self.bake("basis", SETTINGS, scene), {})
        white = io.BytesIO()
        Image.new("RGB", (1, 1), "white").save(white, "PNG")
        uri = "data:image/png;base64," + base64.b64encode(white.getvalue()).decode()
        scene.document["textures"][0]["source"] = scene.add("images", {"uri": uri})
        self.bake("fallback", SETTINGS, scene)
        self.assert_like_preview("fallback")


class BabylonTest(FlatLightCases, WebTest):
    module = "babylon_page.js"
    imports = {"@babylonjs/": "/node_modules/@babylonjs/"}


class PlayCanvasTest(FlatLightCases, WebTest):
    module = "playcanvas_page.js"
    imports = {"playcanvas": "/node_modules/playcanvas/build/playcanvas.mjs"}
    first_output = 2
