"""Where a double-sided face can get no second, its texels hold the side that is seen."""
import itertools
import math

import numpy as np
import OpenImageIO as oiio
from PIL import Image

from cli_support import assignments
from formats_support import CORNERS, add_array, first_primitive
from scenes import Scene
from support import Daemon
from test_preview_api import middle, preview
from test_rectangles import KEEP, RectangleTest, add_tile, messages, rectangles

ABOVE = {"position": [0, 2, 0.01], "target": [0, 0, 0]}


def make_double_sided(scene):
    for material in scene.document["materials"]:
        material["doubleSided"] = True
    return scene


def ground(downwards=True):
    """A double-sided square under a slanting sun that gives it a light of 1."""
    scene = Scene()
    add_tile(scene, "Ground")
    primitive = first_primitive(scene)
    primitive["attributes"]["NORMAL"] = add_array(scene, [(0, -1 if downwards else 1, 0)] * 4)
    primitive["indices"] = add_array(scene, [0, 2, 1, 0, 3, 2] if downwards else [0, 1, 2, 0, 2, 3], 5123)
    sun = scene.light("Sun", "directional", math.pi * math.sqrt(2))
    scene.document["nodes"][sun]["rotation"] = [-math.sin(math.pi / 8), 0, 0, math.cos(math.pi / 8)]
    return make_double_sided(scene)


def cube(half=1, from_blender=False):
    """Alone, double-sided and faced outwards."""
    scene, corners, uvs = Scene(), [], []
    for axis, sign in itertools.product(range(3), (1, -1)):
        for u, v in [(-1, -1), (1, -1), (1, 1), (-1, 1)][::sign]:
            corners.append((half * np.roll([sign, u, v], axis)).tolist())
            uvs.append(((axis + 0.5 + 0.4 * u) / 3, (2 + sign + 0.8 * v) / 4))
    scene.mesh("Cube", corners, [4 * face + corner for face in range(6) for corner in (0, 1, 2, 0, 2, 3)])
    attributes = first_primitive(scene)["attributes"]
    attributes.update(TEXCOORD_0=add_array(scene, uvs), TEXCOORD_1=add_array(scene, uvs))
    if from_blender:
        attributes["_CORNER"] = add_array(scene, list(range(24)))
    return make_double_sided(scene)


class KeptFaces(RectangleTest):
    def pages(self):
        return {path.name: oiio.ImageInput.open(str(path)).read_image(oiio.FLOAT)
                for pattern in ("*.exr", "*.png") for path in self.out.glob(pattern)}

    def look(self, **request):
        request = {"width": 16, "height": 16, "camera": ABOVE, "exposure": 1, **request}
        self.kiln("preview", "out", "-o", "look.png", *assignments(request))
        with Image.open(self.folder / "look.png") as picture:
            return picture.convert("RGB").getpixel((8, 8))

    def test_ground_that_is_wound_downwards_is_lit_from_above_and_stays_as_it_is(self):
        scene = ground()
        result = self.bake(scene, **KEEP)
        self.assertEqual(result.warnings, [])
        self.assertEqual(list(result.array(result.primitive(0)["indices"]).flat), [0, 2, 1, 0, 3, 2])
        np.testing.assert_array_equal(result.corners(0, "NORMAL")[..., 1], -1)
        for key in "nodes", "meshes", "materials":
            self.assertEqual(result.document[key], scene.document[key])
        self.assert_light(result, 1)
        self.assertTrue(self.kiln_json("inspect", "out", "--set=places=50")["passed"])

    def test_directions_and_the_preview_are_those_of_ground_that_is_wound_upwards(self):
        seen = []
        for downwards in False, True:
            self.bake(ground(downwards), **KEEP, directional="dominant")
            seen.append((self.look(), self.pages()))
        self.assertGreater(min(seen[0][0]), 100)
        np.testing.assert_allclose(seen[1][0], seen[0][0], atol=2)
        self.assertTrue(any("dir" in name for name in seen[0][1]))
        for name, pixels in seen[0][1].items():
            np.testing.assert_allclose(seen[1][1][name], pixels, atol=0.02)

    def test_a_relight_lights_the_same_side(self):
        settings = {**KEEP, "samples": 4, "realtime": {"texels_per_unit": 2}}
        with Daemon() as daemon:
            job = daemon.bake(ground().glb(), settings)
            baked, relit = (middle(preview(daemon, job, camera=ABOVE, exposure=1, relight=relight))
                            for relight in (False, True))
        self.assertGreater(min(baked), 100)
        np.testing.assert_allclose(relit, baked, atol=2)

    def test_a_back_has_the_tangent_frame_of_its_front_turned_about(self):
        pages = []
        for downwards in False, True:
            scene = ground(downwards)
            tangent = (-1, 0, 0, -1) if downwards else (1, 0, 0, 1)
            first_primitive(scene)["attributes"]["TANGENT"] = add_array(scene, [tangent] * 4)
            self.bake(scene, **KEEP, directional="rnm")
            pages.append(self.pages())
        self.assertGreater(np.ptp([pixels[4, 4, 0] for pixels in pages[0].values()]), 0.3)
        for name, pixels in pages[0].items():
            np.testing.assert_allclose(pages[1][name], pixels, atol=0.02)

    def test_triangles_that_share_vertices_take_their_own_sides(self):
        scene = ground()
        first_primitive(scene)["indices"] = add_array(scene, [0, 1, 2, 0, 3, 2], 5123)
        first_primitive(scene)["attributes"].pop("NORMAL")
        result = self.bake(scene, **KEEP, unlit_scene={"size": 64})
        self.assert_light(result, 1)

    def test_instances_obey_their_own_sides(self):
        scene = ground()
        for index, name in enumerate(["Front", "Back", "Probed"], 1):
            scene.node(name=name, mesh=0, translation=[3 * index, 0, 0])
        objects = {"Front": {"sides": "front"}, "Back": {"sides": "back"}, "Probed": {"scale": 0}}
        result = self.bake(scene, **KEEP, objects=objects)
        self.assertEqual((result.document["nodes"], result.warnings), (scene.document["nodes"], []))
        for node, light in (0, 1), (2, 0), (3, 1):
            self.assert_light(result, light, node)
        self.assertEqual(rectangles(self.rebake(scene, **KEEP, objects=objects)), rectangles(result))

    def test_a_sheet_that_is_seen_from_both_sides_keeps_its_front_and_says_so(self):
        scene = ground(downwards=False)
        add_tile(scene, "Floor", corners=[(4 * x, -3, 4 * z) for x, _, z in CORNERS])
        result = self.bake(scene, **KEEP)
        self.assertEqual(result.warnings, ["one_side_lit"])
        self.assertIn('"Ground"', messages(result, "one_side_lit")[0])
        self.assert_light(result, 1)

    def test_a_rebake_holds_the_side(self):
        scene = ground()
        before = rectangles(self.bake(scene, **KEEP))
        for _ in range(2):
            scene.node(name="More", mesh=0, translation=[3 * len(scene.document["nodes"]), 0, 0])
            result = self.rebake(scene, **KEEP)
            self.assertEqual((rectangles(result)[0], result.warnings), (before[0], []))
            for node in result.nodes:
                self.assert_light(result, 1, node)

    def test_a_baked_file_is_judged_anew(self):
        self.bake(ground(), **KEEP)
        (self.out / "scene.glb").rename(self.folder / "baked.glb")
        self.assert_light(self.bake("baked.glb", **KEEP, objects={"*": {"sides": "front"}}), 0)


class LoneCube(RectangleTest):
    def test_it_is_lit_outside_all_round(self):
        for scene, uvs in (cube(), "keep"), (cube(from_blender=True), "auto"):
            with self.subTest(uvs):
                result = self.bake(scene, uvs=uvs, environment={"color": [1, 1, 1]})
                self.assertEqual(result.warnings, [])
                self.assert_light(result, 1)

    def test_its_second_faces_do_not_take_most_of_the_page(self):
        self.assertEqual(self.bake(cube(), environment={"color": [1, 1, 1]}).warnings, [])

    def test_it_is_lit_inside_by_a_lamp(self):
        scene = cube(2)
        scene.light("Lamp", "point", 4 * math.pi)
        light = (4 / (4 + 2 * (2 / 3) ** 2)) ** 1.5  # at the centre of a triangle
        fine = {**KEEP, "texels_per_unit": 8, "atlas_size": 128}
        self.assert_light(self.bake(scene, bounces=0), light / 2)
        result = self.bake(scene, **KEEP)
        self.assertIn("`sides: back`", messages(result, "light_enclosed")[0])
        self.assert_light(self.bake(scene, **fine, objects={"Cube": {"sides": "back"}}), light)
