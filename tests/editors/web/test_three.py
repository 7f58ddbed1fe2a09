"""three.js, in Chromium, draws a bake as Kiln's preview does."""
import base64
import io
import itertools
import json
import math

import numpy as np
from PIL import Image

from support import Scene, wait_until
from web_support import MIXED_SUN, PICTURES, SETTINGS, VIEW, WebTest, pixels, yard

GROUPS = {"lights": {"Sun": {"group": "sun", **MIXED_SUN["Sun"]}, "Lamp": {"group": "lamps"}},
          "materials": {"Gl*": {"group": "lamps"}}, "mixed_mode": "baked_indirect", "exposure": 0.8}
DUSK = {**VIEW, "groups": {"sun": {"weight": 0.3, "color": [1, 0.5, 0.2]}, "lamps": {"weight": 1.5},
                           "default": {"weight": 0}}}
REFLECTIONS = {"reflections": {"positions": [[-1, 1.2, 0], [1, 1.2, 0.5]], "size": 64}}
SPOT = {"type": "spot", "mode": "mixed", "position": [1, 2, 1], "direction": [0, -1, -0.5], "intensity": 6,
        "range": 4, "inner_cone": 10, "outer_cone": 35}
MASKED = {"mixed_mode": "shadowmask", "objects": {}, "lights": {
    "Sun": {"mode": "mixed", "direction": [0.6, -1, 0.3]}, "Lamp": {"mode": "mixed", "range": 2.5},
    "Spot": SPOT}}
ROOM = {**SETTINGS, "texels_per_unit": 4}
INDOORS = {"width": 60, "height": 40, "camera": {"position": [0, 0, 1], "target": [0, 0, 0], "fov": 60}}
# SwiftShader has every format but ASTC's HDR profile and PVRTC.
OUTPUTS = [{"encoding": encoding, "compression": compression, **rest} for encoding, compression, rest in [
    ("hdr", "none", {}), ("hdr", "bc6h", {}), ("rgb9e5", "none", {}),
    ("rgbm", "none", {}), ("rgbm", "dxt5", {}), ("rgbm", "etc2", {}), ("rgbm", "astc", {}),
    ("dldr", "dxt1", {}), ("dldr", "etc1", {}),
    ("hdr", "none", {"container": "dds"}), ("hdr", "bc6h", {"container": "dds"}),
    ("rgb9e5", "none", {"container": "dds"}), ("rgbm", "none", {"container": "dds"}),
    ("rgbm", "dxt5", {"container": "dds"}), ("dldr", "dxt1", {"container": "dds", "color_space": "gamma"}),
    ("rgbm", "none", {"container": "png"}), ("rgbm", "dxt5", {"color_space": "gamma"})]]


def with_linear_light(file):
    """Makes each probe's first coefficient its position, so that a blend tells where it was taken."""
    return {**file, "probes": [{**probe, "sh": [probe["position"]] * 9} for probe in file["probes"]]}


def bumpy_yard():
    """The tiles have a normal map that tilts them every way, and the red faces glow."""
    scene = yard()
    x, y = 0.5 * np.sin(np.mgrid[:32, :32][::-1] * 2 * math.pi / 32)
    png = io.BytesIO()
    Image.fromarray(np.uint8(128 + 127 * np.dstack([x, y, np.sqrt(1 - x * x - y * y)]))).save(png, "PNG")
    view = scene.add("bufferViews", {"buffer": 0, "byteOffset": len(scene.binary), "byteLength": png.tell()})
    scene.binary += png.getvalue() + bytes(-png.tell() % 4)
    image = scene.add("images", {"bufferView": view, "mimeType": "image/png"})
    scene.document["materials"][0]["normalTexture"] = {"index": scene.add("textures", {"source": image})}
    scene.document["materials"][1].update(name="Glow", emissiveFactor=[0, 0.1, 0.1])
    scene.document["meshes"][0]["primitives"][0]["attributes"].update(
        # three.js would skew the tilts of a stretched map.
        TEXCOORD_0=scene.accessor([(0, 0), (0, 1.5), (1, 1.5), (1, 0)], "VEC2", 5126),
        NORMAL=scene.accessor([(0, 1, 0)] * 4, "VEC3", 5126))
    return scene


def shiny_yard():
    """Its tiles are a polished metal, before two glowing walls. The rest is a rough plastic."""
    scene = yard()
    scene.document["scenes"] = [{"nodes": list(range(len(scene.document["nodes"])))}]
    for x, color in (-2, (0.1, 0.8, 0.1)), (0, (0.8, 0.6, 0.1)):
        corners = [(x, 0, -1.5), (x + 2, 0, -1.5), (x + 2, 1.5, -1.5), (x, 1.5, -1.5)]
        scene.quad("Wall", corners, color=color, emission=np.divide(color, 2).tolist())
    for index, material in enumerate(scene.document["materials"]):
        metallic, roughness = (0, 0.6) if index else (1, 0.25)
        material["pbrMetallicRoughness"].update(metallicFactor=metallic, roughnessFactor=roughness)
        material.pop("extensions", None)
    return scene


def sealed_room():
    """A closed cube under a sun, with a dynamic card at the left and an unlit one at the right."""
    scene = Scene()
    corners = list(itertools.product((-2, 2), repeat=3))
    walls = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]
    scene.mesh("Room", corners, [wall[corner] for wall in walls for corner in (0, 1, 2, 0, 2, 3)])
    for name, x in ("Mover", -0.7), ("Sign", 0.1):
        scene.quad(name, [(x, -0.3, -1), (x + 0.6, -0.3, -1), (x + 0.6, 0.3, -1), (x, 0.3, -1)])
    scene.light("Sun", "directional", 3)
    scene.document["extensionsUsed"].append("KHR_materials_unlit")
    scene.document["materials"][0]["pbrMetallicRoughness"].update(metallicFactor=0.5, roughnessFactor=0.4)
    scene.document["materials"][2]["extensions"] = {"KHR_materials_unlit": {}}
    return scene


class ThreeTest(WebTest):
    module = "three_page.js"
    imports = {"three": "/node_modules/three/build/three.module.js",
               "three/addons/": "/node_modules/three/examples/jsm/"}

    def bake_bumpy(self, name, settings):
        return self.bake(name, {**SETTINGS, **settings}, bumpy_yard())

    def test_pictures_match_the_preview(self):
        for name, (settings, view) in PICTURES.items():
            with self.subTest(name):
                self.bake(name, settings)
                self.assert_like_preview(name, view)
        self.assertTrue((self.folder / "baked/lightmap-1.exr").exists())

    def test_shadowmasks_shade_lights_that_fade_as_they_were_baked(self):
        self.bake("masked", MASKED)
        self.assert_like_preview("masked", addLights=True)
        # three.js reorders its lights when one gains a shadow map. Each must keep its channel.
        second_sun = {"type": "directional", "mode": "mixed", "direction": [-1, -1, 0], "intensity": 1}
        self.bake("suns", {**MASKED, "lights": {**MASKED["lights"], "Moon": second_sun}})
        self.assert_like_preview("suns", addLights=True, withShadowMap="Moon")
        lamps = {"Lamp": {"mode": "realtime", "range": 3, "falloff": "unity_legacy", "shadows": False},
                 "Spot": {**SPOT, "falloff": "unity"}}
        self.bake("falloffs", {**MASKED, "lights": {**MASKED["lights"], **lamps}})
        self.assert_like_preview("falloffs", addLights=True)

    def test_nodes_that_share_a_spot_each_aim_their_own(self):
        scene = yard()
        scene.document["scenes"] = [{"nodes": list(range(len(scene.document["nodes"])))}]
        spot = scene.document["nodes"][scene.light("Spot", "spot", 4, (1.2, 1.5, 0.8))]
        scene.node(**{**spot, "translation": [-1.2, 1.5, 0.8]})
        self.bake("spots", {**SETTINGS, "lights": {"Spot": {"mode": "realtime", "shadows": False}}}, scene)
        self.assert_like_preview("spots")

    def test_normal_maps_bend_every_kind_of_directional_light(self):
        settings = {"lights": {"Sun": {"direction": [1, -1, 0.7]}}, "outputs": [{"platform": "android"}]}
        self.bake_bumpy("flat", settings)
        for kind in "dominant", "specular", "mono_sh", "rnm", "sh":
            with self.subTest(kind):
                self.bake_bumpy(kind, {**settings, "directional": kind})
                self.assertGreater(abs(self.preview(kind, VIEW) - self.preview("flat", VIEW)).mean(), 1)
                self.assert_like_preview(kind, output="exr")
                self.assert_like_preview(kind, {**VIEW, "output": 0})

    def test_groups_weigh_lightmaps_probes_emission_and_lights(self):
        self.bake_bumpy("groups", {**GROUPS, "directional": "mono_sh", "outputs": [{"encoding": "rgb9e5"}]})
        self.assert_like_preview("groups", DUSK, output="exr")
        self.assert_like_preview("groups", {**DUSK, "output": 0})
        self.assert_like_preview("groups", groups=False, output="exr")

    def test_a_probe_volume_lights_what_moves(self):
        self.bake_bumpy("volume", {**GROUPS, "probe_volume": {"spacing": 0.7}})
        self.assert_like_preview("volume", {**DUSK, **PICTURES["moved"][1]})

    def test_metals_reflect_the_probes(self):
        settings = {**SETTINGS, **REFLECTIONS, "lights": {"Sun": {"group": "sun"}},
                    "outputs": [{"platform": "android"}, {"encoding": "hdr", "container": "dds"}]}
        self.bake("shiny", settings, shiny_yard())
        self.assert_like_preview("shiny", output="exr", mean=1, outliers=0.04)
        for output in range(2):
            groups = {"sun": {"weight": 0.2}, "default": {"color": [2, 1, 0.5]}}
            view = {**VIEW, "output": output, "groups": groups}
            self.assert_like_preview("shiny", view, output=output, mean=1, outliers=0.04)

    def test_bare_metals_glossy_materials_and_hidden_nodes_are_drawn_as_they_were_baked(self):
        scene = shiny_yard()
        scene.document["nodes"][-1]["extensions"] = {"KHR_node_visibility": {"visible": False}}
        glossy = {"KHR_materials_pbrSpecularGlossiness": {"diffuseFactor": [0.1, 0.3, 0.9, 1]}}
        scene.document["materials"][1]["extensions"] = glossy
        self.bake("matt", SETTINGS, scene)
        self.assert_like_preview("matt")

    def test_encoded_files_match_the_preview_of_each(self):
        self.bake("encoded", {"outputs": OUTPUTS[:9]})
        self.bake("containers", {"outputs": OUTPUTS[9:]})
        for index, item in enumerate(OUTPUTS):
            name, output = ("encoded", index) if index < 9 else ("containers", index - 9)
            mean = 1 if "dxt" in item["compression"] else 0.25  # decoders may round DXT's blends as they like
            with self.subTest(**item):
                self.assert_like_preview(name, {**VIEW, "output": output}, output=output, mean=mean)

    def test_files_with_mipmaps_draw_like_those_without(self):
        outputs = [{"encoding": "hdr"}, {"encoding": "rgb9e5"}, {"platform": "webgl", "container": "dds"}]
        both = [{**item, "mipmaps": mipmaps} for item in outputs for mipmaps in (False, True)]
        self.bake("mipmaps", {"outputs": both, "directional": "mono_sh"})
        for index, item in enumerate(outputs):
            without, with_them = (self.draw("mipmaps", VIEW, output=2 * index + step) for step in (0, 1))
            self.assertGreater(without.mean(), 30)
            self.assertLess(abs(with_them - without).mean(), 0.1, item)

    def test_an_environment_leaves_a_sealed_room_black(self):
        self.bake("room", ROOM, sealed_room())
        for is_single_file in False, True:
            drawn = self.draw("room", INDOORS, hasEnvironment=True, isSingleFile=is_single_file)
            self.assertEqual(drawn[:, :30].max(), 0)

    def test_an_environment_adds_no_diffuse_light_and_still_shows_in_metals(self):
        self.bake("baked", {})
        self.assert_like_preview("baked", hasEnvironment=True)
        self.bake("noon", {**SETTINGS, "environment": {"color": [2, 2, 2]}}, shiny_yard())
        floor = self.draw("noon", VIEW, hasEnvironment=True)[140, 160]
        np.testing.assert_allclose(floor, [218, 203, 188], atol=4)  # its base colour, in sRGB

    def test_an_unlit_material_keeps_its_colour_unless_the_settings_light_it(self):
        self.bake("sign", {**ROOM, "materials": {"material 2": {"unlit": False}, "*1": {"unlit": True}}},
                  sealed_room())
        self.assertEqual(self.draw("sign", INDOORS)[20, [23, 37], 0].tolist(), [188, 0])  # 188 is 0.5 in sRGB
        path = self.folder / "sign/manifest.json"
        manifest = json.loads(path.read_text())
        del manifest["settings"]["materials"]  # the first release gave unlit surfaces lightmaps unasked
        path.write_text(json.dumps(manifest))
        for is_single_file in False, True:
            drawn = self.draw("sign", INDOORS, isSingleFile=is_single_file)
            self.assertEqual(drawn[20, [23, 37], 0].tolist(), [0, 188])

    def test_a_program_for_the_first_release_works_with_the_single_file(self):
        reply = self.call("drawAsReleased", self.bake("baked", {}), VIEW)
        drawn = pixels(base64.b64decode(reply["png"]))
        self.assertLess(abs(drawn - self.draw("baked", VIEW)).mean(), 0.1)
        self.assertEqual(reply["facts"], [True, True, True, 1, math.pi])
        self.assertEqual(*reply["samples"])
        self.assertGreater(reply["samples"][0][0], 0.1)

    def test_lightmaps_are_replaced_by_those_of_another_bake(self):
        first = self.bake("baked", {})
        self.bake("red", {"environment": {"color": [0.6, 0, 0]}, "directional": "sh"})
        self.assert_like_preview("red", first=first)

    def test_a_snapshot_is_drawn_and_then_replaced_by_the_finished_bake(self):
        endless = {**REFLECTIONS, "atlas_size": 96, "samples": 1 << 20, "light_cache": False,
                   "lights": {"Sun": {"angle": 5}}}
        job = self.daemon.submit(shiny_yard().glb(), endless, progressive=True)["id"]
        self.addCleanup(self.daemon.request, "POST", f"/v1/jobs/{job}/cancel")
        wait_until(lambda: self.daemon.job(job)["snapshot"])
        self.save("snapshot", job, self.daemon.request("GET", f"/v1/jobs/{job}/snapshot").json["files"])
        self.assert_like_preview("snapshot")
        self.daemon.request("POST", f"/v1/jobs/{job}/keep").expect(200)
        self.save("kept", job, self.daemon.wait(job)["files"])  # only this has the reflections
        self.assert_like_preview("kept", first="/bakes/snapshot", mean=1, outliers=0.04)

    def test_the_light_turns_with_the_bakes_scene(self):
        self.bake_bumpy("turned", {**GROUPS, "directional": "sh", "probe_volume": {"spacing": 0.7}})
        self.assert_like_preview("turned", isTurned=True)

    def test_what_a_viewer_needs(self):
        settings = {**MASKED, **REFLECTIONS, "objects": SETTINGS["objects"], "probe_volume": {"spacing": 2},
                    "directional": "dominant", "outputs": [{"platform": "webgl"}]}
        folder = self.bake_bumpy("whole", settings)
        facts = self.call("describe", folder, {**VIEW, "width": 16, "height": 16}, {"addLights": True})
        surfaces = json.loads((self.folder / "whole/manifest.json").read_text())["surfaces"]
        self.assertCountEqual(facts["surfaces"], [*surfaces, None])
        self.assertCountEqual(facts["lights"], ["Sun", "Lamp", "Spot"])
        self.assertEqual((facts["output"], facts["groups"]), (0, ["default"]))
        self.assertLessEqual({"elsewhere/scene.glb", "elsewhere/lightmap-0.0.ktx2"}, set(facts["fetched"]))
        self.assertFalse([url for url in facts["fetched"] if url.endswith(".exr")])
        self.assertGreater(facts["loaded"]["textures"], facts["before"]["textures"])
        self.assertEqual(facts["after"], facts["before"])

    def test_refusals_name_their_cause(self):
        outputs = [{"platform": "ios", "quality": "low"}, {"platform": "android", "quality": "high"},
                   {"platform": "webgl"}, {"platform": "android"}]
        folder = self.bake("phones", {"outputs": outputs, "directional": "dominant"})
        for options, words in [
            ({}, "loaded 2"), ({"lacks": "s3tc"}, "loaded 3"), ({"lacks": "compress"}, "loaded exr"),
            ({"output": 0}, "pvrtc"), ({"output": 1}, "ASTC's HDR profile"), ({"output": 9}, "no output 9"),
            ({"output": 2, "lacks": "s3tc"}, "s3tc_srgb, which this device lacks"),
            ({"cut": "lightmap-0.2.ktx2"}, "lightmap-0.2.ktx2 could not be read: it is cut short"),
            ({"cut": "direction-0.png", "output": "exr"}, "direction-0.png could not be read"),
            ({"cut": "lightmap-0.exr", "output": "exr"}, "lightmap-0.exr could not be read"),
            ({"cut": ".glb"}, "scene.glb could not be read"),
            ({"replaceBy": self.bake("coarse", {"texels_per_unit": 4})}, "another layout"),
            ({"group": ["moon", {}]}, "no light group moon; it has default"),
            ({"group": ["default", {"weight": -1}]}, "0 or more"),
        ]:
            with self.subTest(**options):
                self.assertIn(words, self.call("refusal", folder, options))

    def test_lookups_blend_at_the_nearest_point_of_the_probes(self):
        positions = np.random.default_rng(1).uniform(-1, 3, (200, 3))
        for dimensions in range(4):  # one probe, a line, a layer and a volume
            axes = [(0.5, 1, 2.5) if axis < dimensions else (2,) for axis in range(3)]
            self.bake(str(dimensions), {"probes": {"positions": list(itertools.product(*axes))}})
            file = json.loads((self.folder / str(dimensions) / "probes.json").read_text())
            np.testing.assert_allclose(self.call("lookUp", with_linear_light(file), positions.tolist()),
                                       positions.clip(list(map(min, axes)), list(map(max, axes))), atol=1e-5)
