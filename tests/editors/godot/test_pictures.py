"""Bakes headless, and holds the game's pictures against Kiln's previews."""
import re

import numpy as np

from godot_support import CAMERA, RENDERERS, GodotTest, around

EVERYWHERE = ("level", "nested", "materials", "lamps", "bumps", "dark_mask", "probes", "sunlit_probes")
# Compatibility has no projectors, and does sums on sRGB values for skies and for lights with shadows.
FORWARD_ONLY = ("mask", "procedural", "physical", "panorama")
LAMP_SPOTS = [(-2, 0, 1), (-3, 0, 1.5), (-2, 0, -2.5), (-2.8, 0, -2.5), (0, 0, 2.5)]
CONE_SPOTS = [(1, 0, 0), (3, 0, 0), (2.6, 0, 1.2)]
RATIOS = """extends SceneTree
func texel(values):
    return Image.create_from_data(1, 1, false, Image.FORMAT_RGBF, PackedFloat32Array(values).to_byte_array())
func _initialize():
    var file = load("res://addons/kiln/lightmap_file.gd")
    var ratio = file._ratios(texel([1e-6, 0.03, 0]), texel([6e-8, 0.01, 0])).get_pixel(0, 0)
    print("%.2f %.2f %.2f" % [ratio.r, ratio.g, ratio.b])
    quit()
"""


class PictureTest(GodotTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.project = cls.new_project()
        cls.project.make(*EVERYWHERE, *FORWARD_ONLY)
        cls.printed = cls.project.bake("--add-uv2", *(f"{scene}.tscn" for scene in EVERYWHERE + FORWARD_ONLY))
        scenes = (*EVERYWHERE, "lamps-unbaked", "sunlit_probes-unbaked")
        cls.forward = cls.project.draw("forward_plus", *scenes, *FORWARD_ONLY)
        cls.pictures = dict(zip(RENDERERS, [cls.forward, cls.project.draw("gl_compatibility", *scenes)]))

    def assert_previewed(self, scene, *points, whole=True, **keys):
        expected = self.project.preview(scene, **keys)
        for renderer in RENDERERS if scene in EVERYWHERE else ["forward_plus"]:
            with self.subTest(renderer):
                self.assert_alike(self.pictures[renderer][scene], expected, *points, whole=whole)

    def test_every_kind_of_mesh_on_several_pages(self):
        tops = {"textured": (-2.2, 1, 1), "mirrored": (0, 1, 1.5), "ball": (2, 1.3, 1.3),
                "cell": (-2.5, 1, -1.5), "side of a cell": (2.5, 0.5, -1), "one of one": (-3.5, 1, 0)}
        self.assert_previewed("level", *tops.values())
        pages = [file for file in self.project.jobs("level")[0]["files"] if file["name"].endswith(".exr")]
        self.assertGreater(len(pages), 2)

    def test_what_can_take_no_lightmap_is_named_and_casts_a_shadow(self):
        self.assertRegex(self.printed, r"level.tscn: .*CSG.*: Block\.")
        self.assertRegex(self.printed, r"level.tscn: .*MultiMesh.*: Many2\.")
        sunlit = np.median(around(self.forward["level"], (3, 0, 0)))
        for shadow in [(-0.3, 0, -3.3), (-1.8, 0, -4.3)]:
            self.assertLess(np.median(around(self.forward["level"], shadow, 1)), 0.85 * sunlit)

    def test_a_gridmap_in_an_instanced_scene(self):
        self.assert_previewed("nested", (-2.5, 1, -1.5), (2.5, 0.5, -1))

    def test_materials_and_metadata(self):
        sheets = [(-3.5, 1.5, -1), (-1.5, 1.5, -1), (-0.6, 1.5, -1), (1, 1.5, -1)]
        self.assert_previewed("materials", *sheets)
        picture = self.forward["materials"]
        cut, hole, ghost = (np.median(around(picture, (x, 0, -0.5))) for x in (-3.7, -2.7, 3))
        self.assertLess(cut, 0.5 * min(hole, ghost))

    def test_lamps(self):
        self.assert_previewed("lamps", *LAMP_SPOTS, *CONE_SPOTS)

    def test_lamps_are_as_bright_as_godot_draws_them_itself(self):
        self.assert_alike(self.forward["lamps"], self.forward["lamps-unbaked"], *LAMP_SPOTS, *CONE_SPOTS)

    def test_directional_lightmaps_light_each_tilt(self):
        stripes = [(x, 0, 1.5) for x in (-1.9, -0.6, 0.6, 1.9)]
        self.assert_previewed("bumps", *stripes, (0, 1.25, 0.45))
        reds = [np.median(around(self.forward["bumps"], point)[..., 0]) for point in stripes]
        self.assertGreater(max(reds) - min(reds), 15)

    def test_texels_that_are_all_but_black_have_no_direction(self):
        script = self.project.home / "ratios.gd"
        script.write_text(RATIOS)
        self.assertIn("0.51 0.87 0.50", self.project.run("--headless", "--script", script))

    def test_the_shadowmask(self):
        shadow, sunlit = (-0.1, 0, -0.4), (3, 0, 1)
        self.assert_previewed("mask", shadow, sunlit, (-3, 0, -3))
        self.assert_previewed("dark_mask", shadow, sunlit)
        self.assertLess(around(self.forward["dark_mask"], shadow).max(), 8)

    def test_probes_light_moving_objects_wherever_the_node_is(self):
        camera = CAMERA | {"position": [-3, 5, 3], "target": [-3, -1, -2]}  # as the node sees it
        sides = [(-1.6, 2.05, 0.65), (-0.8, 2.05, 0.65), (1.6, 1.65, -0.65), (2.3, 1.7, -0.6)]
        self.assert_previewed("probes", *sides, camera=camera)

    def test_probes_do_not_light_a_moving_object_twice(self):
        for pictures in self.pictures.values():
            self.assert_alike(pictures["sunlit_probes"], pictures["sunlit_probes-unbaked"], (0.2, 1.6, 0.3))

    def test_a_warning_where_nothing_would_cast_a_shadow(self):
        self.assertEqual(re.findall(r"(\w+).tscn: No light casts", self.printed), ["physical"])

    def test_skies(self):
        self.assert_previewed("procedural", (-3, 0, 1), (3, 0, -3), (0, 0, 0))
        self.assert_previewed("panorama", (-3, 0, 1), (3, 0, -3), (0, 0, 0))
        self.assert_previewed("physical", camera=CAMERA | {"target": [0, 6.364, 4]})


class PhysicalUnitsTest(GodotTest):
    def test_lamps_are_as_bright_as_godot_draws_them_itself(self):
        project = self.new_project("lights_and_shadows/use_physical_light_units=true\n")
        project.make("lamps")
        project.bake("lamps.tscn")
        pictures = project.draw("gl_compatibility", "lamps", "lamps-unbaked")
        self.assert_alike(pictures["lamps"], pictures["lamps-unbaked"], *LAMP_SPOTS)
