"""WebP, Draco, meshopt and GPU instances, in files that each library's own encoder made."""
import ctypes
import math
import struct
import subprocess

import numpy as np

from formats_support import (CORNERS, UVS, FormatTest, add_array, add_view, first_primitive, glowing_scene,
                             require)
from support import floor_scene

DRACO = "KHR_draco_mesh_compression"
MESHOPT = "EXT_meshopt_compression"
INSTANCING = "EXT_mesh_gpu_instancing"
Size = ctypes.c_size_t


def webp(color, side=4):
    library, file = ctypes.CDLL("libwebp.so"), ctypes.c_void_p()
    size = library.WebPEncodeLosslessRGB(bytes(color) * side * side, side, side, 3 * side, ctypes.byref(file))
    data = ctypes.string_at(file, size)
    library.WebPFree(file)
    return data


def meshopt(function, data, *sizes):
    out = ctypes.create_string_buffer(4096)
    encode = getattr(ctypes.CDLL("libmeshoptimizer.so"), f"meshopt_encode{function}")
    size = encode(out, Size(len(out)), bytes(data), *map(Size, sizes))
    return out.raw[:size]


def meshopt_filter(name, rows, stride, bits):
    out = ctypes.create_string_buffer(len(rows) * stride)
    encode = getattr(ctypes.CDLL("libmeshoptimizer.so"), f"meshopt_encodeFilter{name}")
    encode(out, Size(len(rows)), Size(stride), bits, np.array(rows, "<f4").tobytes())
    return out.raw


def uastc(*colors):
    """A KTX2 file of 4 x 4 pixels. Each colour fills a mip level, as one block of UASTC's solid mode."""
    descriptor = struct.pack("<IIHH4B4B8BHBB4BII", 44, 0, 2, 40, 166, 1, 2, 0, 3, 3, 0, 0, 16, *[0] * 7,
                             0, 127, 0, *[0] * 4, 0, 0xFFFFFFFF)
    index_end = 80 + 24 * len(colors)
    start = (index_end + len(descriptor) + 15) // 16 * 16
    header = b"\xabKTX 20\xbb\r\n\x1a\n" + struct.pack(
        "<13I2Q", 0, 1, 4, 4, 0, 0, 1, len(colors), 0, index_end, len(descriptor), 0, 0, 0, 0)
    index = b"".join(struct.pack("<3Q", start + 16 * place, 16, 16) for place in reversed(range(len(colors))))
    blocks = [(0x17 | int.from_bytes(bytes([*color, 255]), "little") << 5).to_bytes(16, "little")
              for color in colors]
    return (header + index + descriptor).ljust(start, b"\0") + b"".join(reversed(blocks))


def has_libktx():
    try:
        return bool(ctypes.CDLL("libktx.so.4"))
    except OSError:
        return False


class ImageTest(FormatTest):
    def scene(self, extension, uri, **texture):
        scene = glowing_scene({"uri": uri}, {"extensions": {extension: {"source": 0}}, **texture})
        require(scene, extension)
        return scene

    def test_a_webp_texture(self):
        self.write("glow.webp", webp((0, 255, 188)))
        self.assert_light(self.bake(self.scene("EXT_texture_webp", "glow.webp")), (0, 1, 0.5))

    def test_a_webp_panorama(self):
        self.write("sky.webp", webp((0, 255, 188)))
        result = self.bake(floor_scene(), light_scale=0, environment={"image": "sky.webp"}, samples=256)
        self.assert_light(result, (0, 1, 0.5))

    def test_a_missing_webp_is_white_and_leaves_scene_glb_valid(self):
        result = self.bake(self.scene("EXT_texture_webp", "gone.webp"), input_errors=["IO_ERROR"])
        self.assert_light(result, 1)
        self.assertEqual(result.warnings, ["missing_texture"])

    def test_a_webp_that_is_cut_off_is_named(self):
        self.write("glow.webp", webp((0, 255, 188))[:-8])
        self.assertRegex(self.refusal(self.scene("EXT_texture_webp", "glow.webp")), "glow.webp.*cut off")

    def test_ktx2_is_white_with_one_warning(self):
        self.write("glow.ktx2", b"\xabKTX 20\xbb\r\n\x1a\n" + bytes(68))
        result = self.bake(self.scene("KHR_texture_basisu", "glow.ktx2"))
        self.assert_light(result, 1)
        self.assertEqual(result.warnings, ["missing_texture"])
        self.assertIn("glow.ktx2", result.manifest["warnings"][0]["message"])

    def test_basis_gives_its_colour_or_names_the_library(self):
        self.write("glow.ktx2", uastc((0, 255, 188), (255, 0, 0)))
        result = self.bake(self.scene("KHR_texture_basisu", "glow.ktx2"))
        if has_libktx():
            self.assert_light(result, (0, 1, 0.5))
            self.assertEqual(result.warnings, [])
            self.write("glow.ktx2", uastc((0, 255, 188))[:-8])
            message = self.refusal(self.scene("KHR_texture_basisu", "glow.ktx2"))
            self.assertRegex(message, "glow.ktx2.*cut off")
        else:
            self.assert_light(result, 1)
            self.assertIn("libktx.so.4", result.manifest["warnings"][0]["message"])


class DracoTest(FormatTest):
    def scene(self, level=7, keep=None):
        lines = [f"v {x} {y} {z}" for x, y, z in CORNERS] + [f"vt {u} {v}" for u, v in UVS]
        lines += ["vn 0 1 0", "f 1/1/1 2/2/1 3/3/1", "f 1/1/1 3/3/1 4/4/1"]
        self.write("floor.obj", "\n".join(lines).encode() + b"\n")
        subprocess.check_output(["draco_encoder", "-i", "floor.obj", "-o", "floor.drc", "-cl", str(level)],
                                cwd=self.folder)
        scene = floor_scene()
        require(scene, DRACO)
        primitive = first_primitive(scene)
        primitive["attributes"].update(TEXCOORD_0=add_array(scene, UVS), NORMAL=add_array(scene, CORNERS))
        for accessor in scene.document["accessors"]:
            del accessor["bufferView"]
        view = add_view(scene, (self.folder / "floor.drc").read_bytes()[:keep])
        primitive["extensions"] = {DRACO: {"bufferView": view,
                                           "attributes": {"POSITION": 0, "TEXCOORD_0": 1, "NORMAL": 2}}}
        return scene

    def test_sequential_and_edgebreaker_meshes(self):
        for level in 0, 10:
            result = self.bake(self.scene(level))
            self.assert_light(result, 1)
            self.assertAlmostEqual(result.upward_area(0), 4, places=2)
            np.testing.assert_allclose(2 * result.corners(0, "TEXCOORD_0") - 1, result.corners(0)[..., ::2],
                                       atol=0.01)
            self.assertEqual(result.document["extensionsUsed"], ["KHR_lights_punctual"])

    def test_a_mesh_that_is_not_lightmapped_keeps_its_triangles(self):
        scene = self.scene()
        unseen = scene.add("nodes", {"mesh": scene.add("meshes", scene.document["meshes"][0])})
        result = self.bake(scene)
        self.assertEqual(result.nodes, [0])
        self.assertAlmostEqual(result.upward_area(unseen), 4, places=2)

    def test_bad_data_is_named(self):
        self.assertRegex(self.refusal(self.scene(keep=30)), f'"Floor": primitive 0: {DRACO}.*cut off')
        scene = self.scene()
        first_primitive(scene)["extensions"][DRACO]["attributes"]["NORMAL"] = 9
        self.assertIn("no attribute 9", self.refusal(scene))


class MeshoptTest(FormatTest):
    def compress(self, scene, accessor, packed, stride, name=MESHOPT, **stream):
        """Moves the accessor to a view of the fallback buffer."""
        accessor = scene.document["accessors"][accessor]
        view = scene.document["bufferViews"][add_view(scene, packed)]
        stream = {"mode": "ATTRIBUTES", **view, "count": accessor["count"], "byteStride": stride, **stream}
        accessor["bufferView"] = len(scene.document["bufferViews"]) - 1
        view.update(buffer=1, byteOffset=0, byteLength=stride * accessor["count"], extensions={name: stream})
        return view

    def save(self, scene, name=MESHOPT, **fallback):
        require(scene, name)
        scene.document["buffers"] = [{"uri": "level.bin", "byteLength": len(scene.binary)},
                                     {"byteLength": 48, "extensions": {name: {"fallback": True}}, **fallback}]
        self.write("level.bin", bytes(scene.binary))
        self.write("level.gltf", scene.document)
        return "level.gltf"

    def test_each_mode_and_filter_under_both_names(self):
        indices = np.array([0, 1, 2, 0, 2, 3], "<u4").tobytes()
        for name, mode, codec in ((MESHOPT, "TRIANGLES", "IndexBuffer"),
                                  ("KHR_meshopt_compression", "INDICES", "IndexSequence")):
            scene = floor_scene()
            require(scene, "KHR_mesh_quantization", INSTANCING)
            normals = add_array(scene, [(0, 127, 0)] * 4, 5120, normalized=True)
            turns = add_array(scene, [(0, 0, 0, 0)], 5122, normalized=True)
            first_primitive(scene)["attributes"]["NORMAL"] = normals
            scene.document["nodes"][0]["extensions"] = {INSTANCING: {"attributes": {"ROTATION": turns}}}
            self.compress(scene, 1, meshopt(codec, indices, 6), 2, name, mode=mode)
            for accessor, kind, rows, stride, bits in [
                    (0, "EXPONENTIAL", CORNERS, 12, 15), (normals, "OCTAHEDRAL", [(0, 1, 0, 0)] * 4, 4, 8),
                    (turns, "QUATERNION", [(0, 0.6, 0, 0.8)], 8, 12)]:
                data = meshopt_filter({"E": "Exp", "O": "Oct", "Q": "Quat"}[kind[0]], rows, stride, bits)
                packed = meshopt("VertexBuffer", data, len(rows), stride)
                view = self.compress(scene, accessor, packed, stride, name, filter=kind)
                view.update({"byteStride": stride} if accessor != turns else {})
            result = self.bake(self.save(scene, name))
            self.assert_light(result, 1, node=2)
            self.assertAlmostEqual(result.upward_area(2), 4)
            np.testing.assert_allclose(result.document["nodes"][2]["rotation"], (0, 0.6, 0, 0.8), atol=1e-3)

    def packed_floor(self, edit=lambda packed: packed, **stream):
        scene = floor_scene()
        packed = meshopt("VertexBuffer", np.array(CORNERS, "<f4").tobytes(), 4, 12)
        self.compress(scene, 0, edit(packed), 12, **stream)
        return scene

    def test_a_fallback_file_need_not_be_there(self):
        result = self.bake(self.save(self.packed_floor(), uri="gone.bin"), input_errors=["IO_ERROR"])
        self.assertAlmostEqual(result.upward_area(0), 4)

    def test_a_newer_codec_is_refused_unless_the_fallback_is_there(self):
        scene = self.packed_floor(lambda packed: b"\xa1" + packed[1:])
        self.assertRegex(self.refusal(self.save(scene)), f"version 1.*compress the file as {MESHOPT}")
        self.write("plain.bin", np.array(CORNERS, "<f4").tobytes())
        scene = self.packed_floor(lambda packed: b"\xa1" + packed[1:])
        self.assertAlmostEqual(self.bake(self.save(scene, uri="plain.bin")).upward_area(0), 4)

    def test_bad_streams_are_named(self):
        for scene, says in [(self.packed_floor(lambda packed: packed[:-9]), "cut off"),
                            (self.packed_floor(filter="QUATERNION"), "does not suit"),
                            (self.packed_floor(count=5), "decodes to 60 bytes")]:
            self.assertRegex(self.refusal(self.save(scene)), f"buffer view 2: {MESHOPT}.*{says}")


class InstancingTest(FormatTest):
    def scene(self, **attributes):
        scene = floor_scene()
        require(scene, INSTANCING)
        accessors = {name: add_array(scene, rows) for name, rows in attributes.items()}
        scene.document["nodes"][0]["extensions"] = {INSTANCING: {"attributes": accessors}}
        return scene

    def test_instances_become_children_that_share_the_mesh(self):
        tilt = (math.sin(math.pi / 6), 0, 0, math.cos(math.pi / 6))  # 60 degrees from the sun
        scene = self.scene(TRANSLATION=[(0, 0, 0), (50, 0, 0)], ROTATION=[(0, 0, 0, 1), tilt], _ID=[7, 8])
        scene.document["extras"] = {"id": 2 ** 60 + 1}
        result = self.bake(scene)
        floor, sun, first, second = result.document["nodes"]
        self.assertEqual((floor, sun), ({"name": "Floor", "children": [2, 3]}, scene.document["nodes"][1]))
        self.assertEqual((result.nodes, first["mesh"], second["mesh"]), ([2, 3], 0, 0))
        self.assertEqual((second["translation"], second["extras"]), ([50, 0, 0], {"_ID": 8}))
        self.assertEqual(result.document["extras"], scene.document["extras"])
        self.assert_light(result, 1, node=2)
        self.assert_light(result, 0.5, node=3)

    def test_animated_morph_weights_follow_the_mesh(self):
        scene = self.scene(TRANSLATION=[(0, 0, 0), (5, 0, 0)])
        first_primitive(scene)["targets"] = [{"POSITION": 0}]
        times = add_array(scene, [0, 1], min=[0], max=[1])
        scene.add("animations", {"samplers": [{"input": times, "output": add_array(scene, [0, 1])}],
                                 "channels": [{"sampler": 0, "target": {"node": 0, "path": "weights"}}]})
        channels = self.bake(scene).document["animations"][0]["channels"]
        self.assertEqual(sorted(channel["target"]["node"] for channel in channels), [2, 3])

    def test_attributes_must_agree_in_length(self):
        self.assertRegex(self.refusal(self.scene(TRANSLATION=[(0, 0, 0)], SCALE=[(1, 1, 1)] * 2)),
                         f'"Floor": {INSTANCING}: SCALE has 2 elements')
