"""Reversed and second faces in scene.glb: they draw as the file did, and each has its own light."""
import numpy as np

from formats_support import CORNERS, UVS, FormatTest, add_array, add_view, first_primitive, require
from support import Scene

SKY = {"environment": {"color": [0.25] * 3}, "bounces": 0,
       "lights": {"Sun": {"type": "directional", "intensity": np.pi, "direction": [0, -1, 0]}}}
VARIANTS, POINTER = "KHR_materials_variants", "KHR_animation_pointer"


def sheet(corners=CORNERS, **material):
    scene = Scene()
    scene.quad("Awning", corners)
    scene.document["materials"][0].update({"doubleSided": True, "name": "Canvas", **material})
    return scene


def facing(result, node=0, index=0):
    """1 for each triangle that faces up, and -1 for each that faces down."""
    a, b, c = result.corners(node, index=index).astype(float).transpose(1, 0, 2)
    return np.sign(np.cross(b - a, c - a)[:, 1])


def material_of(result, node=0, index=0):
    return result.document["materials"][result.primitive(node, index)["material"]]


class SidesTest(FormatTest):
    def test_a_second_face_repeats_every_attribute(self):
        scene = sheet(extras={"mine": 1})
        require(scene, "KHR_mesh_quantization")
        primitive = first_primitive(scene)
        tangents = add_array(scene, [(127, 0, 0, -127)] * 4, 5120, normalized=True)
        primitive["attributes"].update(
            NORMAL=add_array(scene, [(0, 1, 0)] * 4), TANGENT=tangents, TEXCOORD_0=add_array(scene, UVS),
            TEXCOORD_1=add_array(scene, UVS), _ID=add_array(scene, [x + 2 * z for x, _, z in CORNERS]))
        primitive["targets"] = [{"NORMAL": add_array(scene, [(0.5, 0, 0)] * 4)}]
        result = self.bake(scene, **SKY)
        self.assertNotIn("uv_overlap", result.warnings)
        signs, positions = facing(result), result.corners(0)
        self.assertEqual(sorted(signs), [-1, -1, 1, 1])
        turned = np.broadcast_to(signs[:, None, None], (4, 3, 1))
        np.testing.assert_array_equal(result.corners(0, "NORMAL"), turned * (0, 1, 0))
        np.testing.assert_array_equal(result.corners(0, "TANGENT"), turned * (127, 0, 0, -127))
        np.testing.assert_array_equal(result.corners(0, "TEXCOORD_0"), (positions[..., ::2] + 1) / 2)
        np.testing.assert_array_equal(result.corners(0, "_ID")[..., 0], positions @ (1, 0, 2))
        written = result.primitive(0)
        np.testing.assert_array_equal(result.array(written["targets"][0]["NORMAL"])[:, 0],
                                      result.array(written["attributes"]["NORMAL"])[:, 1] / 2)
        original = scene.document["materials"][0]
        self.assertEqual(result.document["materials"][0], original)
        self.assertEqual({**material_of(result), "doubleSided": True}, original)
        self.assertNotIn("doubleSided", material_of(result))

    def test_variants_and_animations_follow_the_copy(self):
        scene = sheet()
        scene.add("materials", {"name": "Silk", "doubleSided": True})
        scene.document.update(extensionsUsed=[VARIANTS, POINTER],
                              extensions={VARIANTS: {"variants": [{"name": "Rich"}]}})
        first_primitive(scene)["extensions"] = {VARIANTS: {"mappings": [{"material": 1, "variants": [0]}]}}
        scene.document["materials"][0]["emissiveFactor"] = [0, 0, 0]
        target = {"path": "pointer", "extensions": {POINTER: {"pointer": "/materials/0/emissiveFactor"}}}
        sampler = {"input": add_array(scene, [0, 1], min=[0], max=[1]),
                   "output": add_array(scene, [(0, 0, 0), (1, 1, 1)])}
        scene.add("animations", {"channels": [{"sampler": 0, "target": target}], "samplers": [sampler]})
        result = self.bake(scene, **SKY)
        primitive = result.primitive(0)
        variant = primitive["extensions"][VARIANTS]["mappings"][0]["material"]
        self.assertEqual(result.document["materials"][variant], {"name": "Silk"})
        self.assertEqual([channel["target"]["extensions"][POINTER]["pointer"]
                          for channel in result.document["animations"][0]["channels"]],
                         [f"/materials/{index}/emissiveFactor" for index in (0, primitive["material"])])

    def test_baking_the_result_adds_no_third_face(self):
        first = self.bake(sheet(), **SKY)
        self.write("again.glb", (first.folder / "scene.glb").read_bytes())
        self.assertEqual(sorted(facing(self.bake("again.glb", **SKY))), [-1, -1, 1, 1])

    def test_instances_obey_their_own_sides(self):
        scene = sheet(doubleSided=False)
        for index, name in enumerate(["Both", "Probed"], 1):
            node = scene.add("nodes", {"name": name, "mesh": 0, "translation": [3 * index, 0, 0]})
            scene.document["scenes"][0]["nodes"].append(node)
        objects = {"Awning": {"sides": "back"}, "Both": {"sides": "both"}, "Probed": {"scale": 0}}
        result = self.bake(scene, objects=objects, **SKY)
        self.assertEqual([sorted(facing(result, node)) for node in range(3)],
                         [[-1, -1], [-1, -1, 1, 1], [1, 1]])
        self.assert_light(result, 0.25)

    def test_a_given_atlas_keeps_one_face_and_says_so(self):
        scene = sheet()
        scene.quad("Ground", [(4 * x, -3, 4 * z) for x, _, z in CORNERS])
        first_primitive(scene)["attributes"].update({f"TEXCOORD_{i}": add_array(scene, UVS) for i in (0, 1)})
        result = self.bake(scene, uvs="atlas", objects={"Ground": {"scale": 0}}, **SKY)
        self.assertEqual(list(facing(result)), [1, 1])
        self.assertEqual(result.warnings, ["one_side_lit"])
        self.assertIn("Awning", result.manifest["warnings"][0]["message"])

    def test_a_given_atlas_lights_the_side_that_is_seen(self):
        scene = sheet(CORNERS[::-1])
        first_primitive(scene)["attributes"].update({f"TEXCOORD_{i}": add_array(scene, UVS) for i in (0, 1)})
        result = self.bake(scene, uvs="atlas", **SKY)
        self.assertEqual((list(facing(result)), result.warnings), ([1, 1], []))
        self.assert_light(result, 1.25)


class CutTest(FormatTest):
    def scene(self):
        """A quantized floor, 8 m wide, that a sheet crosses askew."""
        scene = sheet(doubleSided=False)
        require(scene, "KHR_mesh_quantization")
        scene.quad("Wall", [(-4, 0, -1), (4, 0, 0.7), (4, 2, 0.7), (-4, 2, -1)])
        view = add_view(scene, np.array([(4 * x, 0, 4 * z, 0) for x, _, z in CORNERS], "i1").tobytes(),
                        byteStride=4)
        positions = scene.add("accessors", {"bufferView": view, "componentType": 5120, "count": 4,
                                            "type": "VEC3", "min": [-4, 0, -4], "max": [4, 0, 4]})
        first_primitive(scene)["attributes"].update(
            POSITION=positions, NORMAL=add_array(scene, [(0.6 * x, 0.8, 0) for x, _, _ in CORNERS]),
            TEXCOORD_0=add_array(scene, np.array(UVS) * 65535, 5123, normalized=True),
            TANGENT=add_array(scene, [(0, 0, 1, -1)] * 4),
            COLOR_0=add_array(scene, [(u, v, 1) for u, v in UVS]))
        return scene

    def test_new_vertices_blend_every_attribute(self):
        result = self.bake(self.scene(), atlas_size=128, **SKY)
        positions = result.corners(0)
        self.assertGreater(len(positions), 2)
        self.assertAlmostEqual(result.upward_area(0), 64, places=4)
        uvs = (positions[..., ::2] + 4) / 8
        np.testing.assert_allclose(result.corners(0, "TEXCOORD_0"), uvs * 65535, atol=0.51)
        np.testing.assert_allclose(result.corners(0, "COLOR_0")[..., :2], uvs, atol=1e-6)
        normals = result.corners(0, "NORMAL")
        np.testing.assert_allclose(normals[..., 0] / normals[..., 1], positions[..., 0] * 0.75 / 4, atol=1e-5)
        np.testing.assert_array_equal(np.unique(result.corners(0, "TANGENT").reshape(-1, 4), axis=0),
                                      [(0, 0, 1, -1)])

    def test_a_mesh_with_attributes_of_its_own_is_not_cut(self):
        scene = self.scene()
        first_primitive(scene)["attributes"]["_ID"] = add_array(scene, range(4))
        self.assertEqual(len(self.bake(scene, atlas_size=128, **SKY).corners(0)), 2)
