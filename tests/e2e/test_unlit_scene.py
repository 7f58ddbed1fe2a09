"""`unlit_scene`: a glTF file whose colours hold the bake's light."""
import io
import json
import math
import struct
import tempfile

import numpy as np
from PIL import Image

from cli_support import CliTest, assignments
from formats_support import validator_errors
from scenes import FLOAT, Scene, floor_scene
from support import QUICK, Daemon, DaemonTest

UNLIT = {**QUICK, "bounces": 0, "texels_per_unit": 8, "unlit_scene": {"size": 128}}
SQUARE = [(0, 0), (0, 1), (1, 1), (1, 0)]


def linear(bytes_):
    values = np.asarray(bytes_) / 255
    return np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


class Viewer:
    """Reads a file as KHR_materials_unlit says, for level surfaces under nodes that only translate."""

    def __init__(self, file):
        length, = struct.unpack_from("<I", file, 12)
        self.json, self.binary = json.loads(file[20:20 + length]), file[28 + length:]
        self.images = [np.asarray(Image.open(io.BytesIO(self.view(image))).convert("RGBA"))
                       for image in self.json.get("images", [])]

    def view(self, user):
        view = self.json["bufferViews"][user["bufferView"]]
        start = view.get("byteOffset", 0)
        return self.binary[start + user.get("byteOffset", 0):start + view["byteLength"]]

    def read(self, index):
        accessor = self.json["accessors"][index]
        width = 1 if accessor["type"] == "SCALAR" else int(accessor["type"][3])
        kind = {5121: "u1", 5123: "<u2", 5125: "<u4", FLOAT: "<f4"}[accessor["componentType"]]
        if sparse := accessor.get("sparse"):
            rows = np.zeros((accessor["count"], width))
            values = np.frombuffer(self.view(sparse["values"]), kind).reshape(-1, width)
            rows[np.frombuffer(self.view(sparse["indices"]), "<u4")] = values
            return rows
        return np.frombuffer(self.view(accessor), kind, accessor["count"] * width).reshape(-1, width)

    def node(self, name):
        return next(node for node in self.json["nodes"] if node.get("name") == name)

    def primitives(self, name):
        return self.json["meshes"][self.node(name)["mesh"]]["primitives"]

    def material(self, name):
        return self.json["materials"][self.primitives(name)[0]["material"]]

    def shade(self, primitive, corners, weights):
        material, attributes = self.json["materials"][primitive["material"]], primitive["attributes"]
        assert "KHR_materials_unlit" in material["extensions"]
        color = weights @ self.read(attributes["COLOR_0"])[corners] if "COLOR_0" in attributes else np.ones(4)
        if texture := material["pbrMetallicRoughness"].get("baseColorTexture"):
            image = self.images[self.json["textures"][texture["index"]]["source"]]
            u, v = weights @ self.read(attributes["TEXCOORD_0"])[corners]
            pixel = image[int(v * image.shape[0]), int(u * image.shape[1])]
            color = color * [*linear(pixel[:3]), pixel[3] / 255]
        return color

    def at(self, name, x=0.1, z=0.2):
        """Linear RGBA, at a place in the node's own space."""
        for primitive in self.primitives(name):
            positions = self.read(primitive["attributes"]["POSITION"])
            for corners in self.read(primitive["indices"]).reshape(-1, 3):
                weights = np.linalg.solve([*positions[corners].T[::2], [1, 1, 1]], [x, z, 1])
                if weights.min() > -1e-6:
                    return self.shade(primitive, corners, weights)
        raise AssertionError(f"{name} has nothing at {x}, {z}")


def add_tile(scene, name, place=(0, 0, 0), color=(0.5, 0.5, 0.5, 1), **members):
    """A square metre that faces up, with u along x. Returns its material and its primitive."""
    scene.quad(name, [(u, 0, v) for u, v in SQUARE])
    scene.document["nodes"][-1]["translation"] = list(place)
    primitive, material = scene.document["meshes"][-1]["primitives"][0], scene.document["materials"][-1]
    primitive["attributes"]["TEXCOORD_0"] = scene.accessor(SQUARE, "VEC2", FLOAT)
    material["pbrMetallicRoughness"]["baseColorFactor"] = list(color)
    material.update(members)
    extensions = scene.document.setdefault("extensionsUsed", [])
    extensions += [key for key in members.get("extensions", {}) if key not in extensions]
    return material, primitive


def texture(scene, row):
    file = io.BytesIO()
    Image.fromarray(np.array([row], np.uint8)).save(file, "PNG")
    return {"index": scene.texture(file.getvalue())}


def sunlit_scene():
    scene = Scene()
    scene.light("Sun", "directional", math.pi)
    return scene


def sampler_scene():
    """A row of tiles whose light is 1, each with another kind of material."""
    scene = sunlit_scene()
    halves = texture(scene, [[255, 0, 0, 255]] * 8 + [[0, 255, 0, 0]] * 8)
    stripes = texture(scene, [[0, 0, 0, 255], [255, 255, 255, 255]] * 512)
    for x, (name, picture, members) in enumerate([
            ("Painted", halves, {}), ("Cut", halves, {"alphaMode": "MASK", "doubleSided": True}),
            ("Fine", stripes, {}), ("Sign", halves, {"extensions": {"KHR_materials_unlit": {}}})]):
        material, _ = add_tile(scene, name, (2 * x, 0, 0), **members)
        material["pbrMetallicRoughness"]["baseColorTexture"] = picture
    add_tile(scene, "Veil", (0, 0, 2), (0.5, 0.5, 0.5, 0.4), alphaMode="BLEND")
    add_tile(scene, "Pane", (2, 0, 2), (1, 1, 1, 1),
             extensions={"KHR_materials_transmission": {"transmissionFactor": 0.5}})
    add_tile(scene, "Screen", (4, 0, 2), (0, 0, 0, 1), emissiveFactor=[0.8, 0.8, 0.8], emissiveTexture=halves)
    _, primitive = add_tile(scene, "Tinted", (6, 0, 2))
    primitive["attributes"]["COLOR_0"] = scene.accessor([(1, 0.5, 0)] * 4, "VEC3", FLOAT)
    return scene


def shaded_copies():
    scene = sunlit_scene()
    _, primitive = add_tile(scene, "Lit")
    primitive["attributes"]["TEXCOORD_1"] = primitive["attributes"]["TEXCOORD_0"]
    scene.node(name="Shaded", mesh=0, translation=[3, 0, 0])
    scene.quad("Roof", [(2, 1, -1), (2, 1, 2), (5, 1, 2), (5, 1, -1)])
    return scene


def near(got, want, tolerance=0.02):
    np.testing.assert_allclose(got, want, atol=tolerance)


class UnlitSceneTest(DaemonTest):
    def bake(self, scene, **settings):
        self.job = self.daemon.bake(scene.glb(), {**UNLIT, **settings})
        manifest = json.loads(self.daemon.file(self.job["id"], "manifest.json"))
        self.pages = manifest["lightmaps"]
        self.file = self.daemon.file(self.job["id"], manifest["unlit_scene"])
        return Viewer(self.file)

    def assert_valid(self):
        with tempfile.NamedTemporaryFile(suffix=".glb") as file:
            file.write(self.file)
            file.flush()
            self.assertEqual(validator_errors(file.name), [[]])

    def warnings(self):
        return [warning["code"] for warning in self.job["warnings"] if warning["code"].startswith("unlit")]

    def test_each_kind_of_material_with_a_lightmap_and_without(self):
        for objects in {}, {"*": {"static": False}, "Fine": {"static": True}}:
            with self.subTest(objects=objects):
                viewer = self.bake(sampler_scene(), objects=objects)
                self.assert_valid()
                self.assertEqual(viewer.json["extensionsUsed"], ["KHR_materials_unlit"])
                for name in "Painted", "Cut", "Sign":
                    near(viewer.at(name, 0.25), [0.5, 0, 0, 1])
                near(viewer.at("Painted", 0.75)[:3], [0, 0.5, 0])
                near(viewer.at("Cut", 0.75)[3], 0)
                near(viewer.at("Fine"), [0.25, 0.25, 0.25, 1], 0.06)
                near(viewer.at("Veil"), [0.5, 0.5, 0.5, 0.4])
                near(viewer.at("Pane"), [0.5 / 0.52] * 3 + [0.52])
                near(viewer.at("Screen", 0.25), [0.8, 0, 0, 1])
                near(viewer.at("Tinted"), [0.5, 0.25, 0, 1])
                modes = [viewer.material(name).get("alphaMode")
                         for name in ("Painted", "Cut", "Veil", "Pane")]
                self.assertEqual(modes, [None, "MASK", "BLEND", "BLEND"])
                self.assertTrue(viewer.material("Cut")["doubleSided"])

    def test_a_transmission_texture_parts_a_pane_from_its_frame(self):
        scene = sunlit_scene()
        halves = texture(scene, [[0, 0, 0, 255]] * 8 + [[255, 255, 255, 255]] * 8)
        glass = {"transmissionFactor": 1, "transmissionTexture": halves}
        add_tile(scene, "Window", extensions={"KHR_materials_transmission": glass})
        viewer = self.bake(scene)
        near(viewer.at("Window", 0.25), [0.5, 0.5, 0.5, 1])
        near(viewer.at("Window", 0.75), [0, 0, 0, 0.52])
        without_lightmap = self.bake(scene, objects={"Window": {"receive": "probes"}})
        near(without_lightmap.at("Window"), [0.25 / 0.76] * 3 + [0.76], 0.04)

    def test_lists_that_an_exporter_wrote_as_null(self):
        scene = sunlit_scene()
        add_tile(scene, "Tile")
        scene.document["samplers"] = scene.document["meshes"][0]["primitives"][0]["targets"] = None
        viewer = self.bake(scene)
        self.assert_valid()
        near(viewer.at("Tile"), [0.5, 0.5, 0.5, 1])

    def test_each_copy_has_its_own_light_however_it_was_baked(self):
        for settings in ({}, {"axes": "unity"}, {"directional": "specular"}, {"directional": "sh"},
                         {"light_mode": "mixed"}, {"light_mode": "mixed", "mixed_mode": "subtractive"},
                         {"light_mode": "realtime"}, {"lights": {"Sun": {"group": "day"}}},
                         {"uvs": "keep", "objects": {"Roof": {"scale": 0}}},
                         {"objects": {"Lit": {"scale": 0}, "Shaded": {"static": False}}}):
            with self.subTest(settings):
                viewer = self.bake(shaded_copies(), **settings)
                for x, z in (0.001, 0.001), (0.5, 0.4), (0.999, 0.999):
                    near([viewer.at(name, x, z)[0] for name in ("Lit", "Shaded")], [0.5, 0])
                self.assertEqual(*(viewer.primitives(name)[0]["attributes"]["POSITION"]
                                   for name in ("Lit", "Shaded")))

    def test_pages_are_enlarged_alike(self):
        viewer = self.bake(sampler_scene(), atlas_size=24, unlit_scene={"size": 96})
        self.assertGreater(len(self.pages), 1)
        scale = 96 / max(max(page["width"], page["height"]) for page in self.pages)
        for page, image in zip(self.pages, viewer.images):
            near(image.shape[:2], [page["height"] * scale, page["width"] * scale], 1)
        near([viewer.at(name, 0.25)[0] for name in ("Painted", "Veil", "Screen", "Tinted")],
             [0.5, 0.5, 0.8, 0.5])

    def test_gutters_have_their_charts_colour(self):
        image, = self.bake(floor_scene(), padding=8).images
        self.assertEqual(np.unique(image.reshape(-1, 4), axis=0).shape, (1, 4))

    def test_what_has_no_lightmap_is_lit_by_probes_or_by_its_surroundings(self):
        scene = Scene()
        add_tile(scene, "Open", (40, 0, 0))
        add_tile(scene, "Covered")
        scene.quad("Lid", [(-9, 0.2, -9), (9, 0.2, -9), (9, 0.2, 9), (-9, 0.2, 9)], color=(0, 0, 0),
                   emission=(0, 1, 0))
        settings = {"environment": {"color": [1, 1, 1]}, "texels_per_unit": 1,
                    "objects": {"Open": {"static": False}, "Covered": {"static": False}}}
        viewer = self.bake(scene, **settings)
        near(viewer.at("Open"), [0.5, 0.5, 0.5, 1], 0.05)
        near(viewer.at("Covered"), [0, 0.5, 0, 1], 0.08)
        viewer = self.bake(scene, **settings, probes={"positions": [[0, 0, 0]]})
        near(viewer.at("Open"), [0, 0.5, 0, 1], 0.08)

    def test_animations_stay_and_coarse_levels_go(self):
        scene = sunlit_scene()
        add_tile(scene, "Rock_LOD0")
        add_tile(scene, "Rock_LOD1")
        _, primitive = add_tile(scene, "Flag", (0, 1, 0))
        primitive["attributes"]["POSITION"] = scene.accessor(
            [(u, 0, v) for u, v in SQUARE * 3], "VEC3", FLOAT, min=[0, 0, 0], max=[1, 0, 1])
        primitive["attributes"]["TEXCOORD_0"] = scene.accessor(SQUARE * 3, "VEC2", FLOAT)
        primitive["targets"] = [{"TEXCOORD_0": primitive["attributes"]["TEXCOORD_0"]}]
        times, weights = (scene.accessor([[0], [1]], "SCALAR", FLOAT, min=[0], max=[1]) for _ in range(2))
        scene.add("animations", {"samplers": [{"input": times, "output": weights}],
                                 "channels": [{"sampler": 0, "target": {"node": 3, "path": "weights"}}]})
        viewer = self.bake(scene, light_mode="realtime", objects={"Flag": {"static": False}})
        self.assert_valid()
        self.assertEqual(viewer.json["animations"], scene.document["animations"])
        self.assertNotIn("mesh", viewer.node("Rock_LOD1"))
        near([viewer.at(name)[0] for name in ("Flag", "Rock_LOD0")], [0.5, 0.5])

    def test_exposure_and_curve(self):
        for asked, want, warnings in (({}, 1, ["unlit_exposure"]), ({"exposure": 0.01}, 0.5, []),
                                      ({"exposure": 0.02, "tonemap": "filmic"}, 0.75, ["unlit_exposure"]),
                                      ({"exposure": "auto"}, 0.22, [])):
            viewer = self.bake(floor_scene(), light_scale=100, unlit_scene={"size": 64, **asked})
            near(viewer.at("Floor")[0], want)
            self.assertEqual(self.warnings(), warnings)
        near(viewer.json["asset"]["extras"]["kiln_exposure"], 0.22 / 50, 2e-4)

    def test_later_jobs_on_the_bake(self):
        self.bake(floor_scene(), realtime={})
        first = self.job["id"]
        self.daemon.request("POST", f"/v1/jobs/{first}/relight", {}).expect(200)
        reply = self.daemon.request("POST", f"/v1/jobs/{first}/encode", {"outputs": [{"encoding": "hdr"}]})
        encoded = self.daemon.wait(reply.expect(200, 201, 202).json["id"])
        self.assertEqual(self.daemon.file(encoded["id"], "unlit.glb"), self.file)
        settings = {**UNLIT, "unlit_scene": {"exposure": 0.5, "size": 64}}
        dimmed = self.daemon.bake(floor_scene().glb(), settings, base=first)
        self.assertEqual(dimmed["stats"].get("rays", 0), 0)
        near(Viewer(self.daemon.file(dimmed["id"], "unlit.glb")).at("Floor")[0], 0.25)

    def test_a_size_below_the_pages_is_warned_of(self):
        self.bake(floor_scene(), unlit_scene={"size": 16})
        self.assertEqual(self.warnings(), ["unlit_size"])


class UnlitCommandTest(CliTest):
    def bake(self, *arguments, status=0, **settings):
        return self.kiln("bake", "level.glb", *arguments, *assignments({**UNLIT, **settings}), status=status)

    def test_any_threads_give_the_same_bytes_and_a_plan_bounds_them(self):
        self.write("level.glb", sampler_scene().glb())
        settings = {"objects": {"Cut": {"static": False}}}
        for threads in "1", "3":
            self.bake("-o", threads, "--threads", threads, **settings)
        file = self.files("1")["unlit.glb"]
        self.assertEqual(file, self.files("3")["unlit.glb"])
        plan = self.kiln_json("plan", "level.glb", *assignments({**UNLIT, **settings}))
        self.assertEqual(plan["unlit_texels"], Viewer(file).images[0].size / 4)
        self.assertLess(len(file), plan["unlit_bytes"])

    def test_a_rebake_draws_it_again_or_takes_it_away(self):
        self.bake("-o", "out")
        self.bake("-o", "out", "--base", "out", light_scale=0.5)
        near(Viewer(self.files()["unlit.glb"]).at("Floor")[0], 0.25)
        self.bake("-o", "out", "--base", "out", unlit_scene=False)
        self.assertNotIn("unlit.glb", list(self.files()))

    def test_a_users_file_of_that_name_stops_the_bake_before_it_starts(self):
        self.write("out/unlit.glb", b"mine")
        result = self.bake("-o", "out", status=1)
        self.assertIn("unlit.glb", result.stderr)
        self.assertNotIn("prepare", result.stderr)
        self.assertEqual(self.files(), {"unlit.glb": b"mine"})

    def test_limits_refuse_it_before_any_tracing(self):
        with Daemon(config={"limits": {"texels": 100000, "image_side": 1000}}) as daemon:
            for size, limit in (1024, "limits.image_side"), (512, "limits.texels"):
                for command in ("plan",), ("bake", "-o", "out"):
                    result = self.kiln(*command, "level.glb", "--server", daemon.url, status=1,
                                       *assignments({**UNLIT, "unlit_scene": {"size": size}}))
                    self.assertRegex(result.stderr, f"unlit_scene.size.*{limit}|{limit}.*unlit_scene.size")
                    self.assertNotIn("survey", result.stderr)
