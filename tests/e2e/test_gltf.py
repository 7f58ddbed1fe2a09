"""Each form of plain glTF bakes to the right light, and to a scene.glb that Khronos's validator accepts."""
import base64
import math
import struct
import urllib.parse
import zlib

from formats_support import (CORNERS, FormatTest, add_array, add_view, first_primitive, glowing_scene,
                             require)
from support import ROOT, floor_scene

RED, GREEN = (255, 0, 0), (0, 255, 0)
BOUNDS = {"min": [-1, 0, -1], "max": [1, 0, 1]}


def png(*row):
    def chunk(name, data):
        return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
    return (b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBBBBB", len(row), 1, 8, 2, 0, 0, 0))
            + chunk(b"IDAT", zlib.compress(bytes([0, *sum(row, ())]))) + chunk(b"IEND", b""))


def data_uri(kind, data):
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


class GeometryTest(FormatTest):
    def assert_is_sunlit_floor(self, scene, area=4):
        result = self.bake(scene)
        self.assertAlmostEqual(result.upward_area(0), area)
        self.assert_light(result, 1)
        return result

    def test_the_example(self):
        self.assertTrue(self.bake(str(ROOT / "examples/courtyard.glb"), atlas_size=256, samples=1).nodes)

    def test_sparse_positions_over_zeros(self):
        scene = floor_scene()
        positions = scene.document["accessors"][0]
        positions["sparse"] = {"count": 4, "values": {"bufferView": positions.pop("bufferView")},
                               "indices": {"bufferView": add_view(scene, b"\0\1\2\3"), "componentType": 5121}}
        self.assert_is_sunlit_floor(scene)

    def test_interleaved_and_quantized_attributes(self):
        scene = floor_scene()
        require(scene, "KHR_mesh_quantization")
        vertices = b"".join(struct.pack("<3h2x3bx", 100 * x, 0, 100 * z, 0, 127, 0) for x, _, z in CORNERS)
        shared = {"bufferView": add_view(scene, vertices, byteStride=12), "count": 4, "type": "VEC3"}
        first_primitive(scene)["attributes"] = {
            "POSITION": scene.add("accessors", {**shared, "componentType": 5122, "min": [-100, 0, -100],
                                                "max": [100, 0, 100]}),
            "NORMAL": scene.add("accessors", {**shared, "componentType": 5120, "byteOffset": 8,
                                              "normalized": True})}
        scene.document["nodes"][0]["scale"] = [0.01] * 3
        self.assert_is_sunlit_floor(scene, area=200 * 200)

    def test_strips_and_fans_with_no_normals(self):
        for mode, order in (5, [0, 1, 3, 2]), (6, [0, 1, 2, 3]):
            scene = floor_scene()
            first_primitive(scene).update(mode=mode, indices=add_array(scene, order, 5121))
            self.assert_is_sunlit_floor(scene)

    def test_only_the_default_scene_is_baked_and_all_are_kept(self):
        scene = floor_scene()
        roof = scene.add("nodes", {"mesh": 0, "translation": [0, 1, 0]})
        scene.document["scenes"].insert(0, {"nodes": [roof]})
        scene.document["scene"] = 1
        result = self.assert_is_sunlit_floor(scene)
        self.assertEqual((result.nodes, result.document["scenes"]), ([0], scene.document["scenes"]))

    def test_points_and_lines_are_kept_and_not_baked(self):
        scene = floor_scene()
        primitives = scene.document["meshes"][0]["primitives"]
        primitives += [{"attributes": {"POSITION": 0}, "mode": mode} for mode in range(4)]
        result = self.assert_is_sunlit_floor(scene)
        self.assertEqual(result.nodes, [0])
        self.assertEqual(result.document["meshes"][0]["primitives"][1:], primitives[1:])
        self.assertEqual(result.array(0).tolist(), list(map(list, CORNERS)))

    def test_skinned_and_morphed_roofs_take_no_lightmap_and_cast_no_shadow(self):
        scene = floor_scene()
        skinned, morphed = (scene.quad(name, [(x, 1, z) for x, _, z in CORNERS])
                            for name in ("Skinned", "Morphed"))
        first_primitive(scene, 1)["attributes"].update(JOINTS_0=add_array(scene, [[0] * 4] * 4, 5121),
                                                       WEIGHTS_0=add_array(scene, [[1, 0, 0, 0]] * 4))
        scene.document["nodes"][skinned]["skin"] = scene.add("skins", {"joints": [scene.node()]})
        first_primitive(scene, 2)["targets"] = [{"POSITION": add_array(scene, CORNERS, **BOUNDS)}]
        times, weights = (add_array(scene, [0, 1], min=[0], max=[1]) for _ in range(2))
        channel = {"sampler": 0, "target": {"node": morphed, "path": "weights"}}
        scene.add("animations", {"samplers": [{"input": times, "output": weights}], "channels": [channel]})
        self.assertEqual(self.assert_is_sunlit_floor(scene).nodes, [0])

    def test_required_extensions_block_the_bake_only_where_unknown(self):
        scene = floor_scene()
        require(scene, "KHR_materials_transmission", "KHR_materials_volume", "KHR_xmp_json_ld")
        self.assert_is_sunlit_floor(scene)
        require(scene, "ACME_displacement")
        self.assertIn("ACME_displacement", self.refusal(scene))


class ResourceTest(FormatTest):
    def test_data_uris(self):
        scene = glowing_scene({"uri": data_uri("image/png", png(GREEN))})
        self.write("level.gltf", scene.gltf(data_uri("application/octet-stream", scene.binary)))
        self.assert_light(self.bake("level.gltf"), (0, 1, 0))

    def test_percent_escaped_and_non_ascii_names(self):
        scene = glowing_scene({"uri": urllib.parse.quote("画像/grün 100%.png")})
        scene.document["nodes"][0]["name"] = "Пол 🏠"
        self.write("画像/grün 100%.png", png(GREEN))
        self.write("données.bin", bytes(scene.binary))
        self.write("scène.gltf", scene.gltf("données.bin"))
        result = self.bake("scène.gltf")
        self.assert_light(result, (0, 1, 0))
        self.assertEqual((result.warnings, result.document["nodes"][0]["name"]), ([], "Пол 🏠"))

    def test_samplers_wrap_transformed_coordinates(self):
        self.write("flag.png", png(RED, GREEN))
        for wrap, offset, color in (10497, 1.1, (1, 0, 0)), (33071, 1.1, (0, 1, 0)), (33648, 1.6, (1, 0, 0)):
            transform = {"KHR_texture_transform": {"offset": [offset, 0], "scale": [0.2, 1]}}
            scene = glowing_scene({"uri": "flag.png"}, {"source": 0, "sampler": 0}, extensions=transform)
            scene.add("samplers", {"wrapS": wrap, "magFilter": 9728})
            require(scene, "KHR_texture_transform")
            self.assert_light(self.bake(scene), color)

    def test_a_missing_texture_is_a_warning(self):
        result = self.bake(glowing_scene({"uri": "gone.png"}), input_errors=["IO_ERROR"])
        self.assert_light(result, 1)
        self.assertEqual(result.warnings, ["missing_texture"])
        self.assertIn("gone.png", result.manifest["warnings"][0]["message"])

    def test_a_missing_buffer_is_an_error_that_names_it(self):
        self.write("level.gltf", floor_scene().gltf("gone.bin"))
        self.assertIn("gone.bin", self.refusal("level.gltf"))


class BlenderTest(FormatTest):
    def warnings(self, **settings):
        scene = floor_scene()
        scene.document["asset"]["generator"] = "Khronos glTF Blender I/O v3.4.50"
        scene.light("Lamp", "point", 683 * 10 / (4 * math.pi), (0, 2, 0))
        return self.bake(scene, **settings).manifest["warnings"]

    def test_the_warning_comes_once_and_names_the_setting_and_its_value(self):
        [warning] = self.warnings()
        self.assertEqual(warning["code"], "blender_lights")
        self.assertIn("`light_scale` to 0.001464", warning["message"])

    def test_light_scale_or_exposure_answers_it(self):
        self.assertEqual(self.warnings(exposure=0.001464), [])
        self.assertEqual(self.warnings(light_scale=0.001464), [])
