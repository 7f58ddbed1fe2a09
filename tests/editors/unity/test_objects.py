"""Unity's renderers, materials and terrain."""
import base64

import numpy as np

from formats_support import validator_errors
from unity_support import Refusal, UnityTest, call, light, linear, png, quad, scene

SUN = light("Directional")
CLEAR, SOLID = [255, 255, 255, 0], [255] * 4
TOP_RIGHT = png([[CLEAR] * 4 + [SOLID] * 4] * 4 + [[CLEAR] * 8] * 4)
QUADRANTS = (1, 1), (-1, 1), (-1, -1), (1, -1)


def cutout(*scale_offset):
    texture = {"Image": TOP_RIGHT, "ScaleOffset": list(scale_offset)}
    return {"Keywords": ["_ALPHATEST_ON"], "Textures": {"_MainTex": {}, "_BaseMap": texture}}


def terrain():
    """It rises by 45 degrees along x from its middle on, and has a hole in its flat half."""
    heights = [[max(0, x - 4) / 4 for x in range(9)] for _ in range(9)]
    surface = [[not (x < 2 and 2 <= z < 4) for x in range(8)] for z in range(8)]
    return {"Name": "Land", "Position": (-2, 1, -2), "Size": (4, 2, 4), "Heights": heights,
            "Surface": surface, "LayerWeights": [[[1, 0]] * 2, [[0, 1]] * 2],
            "LayerAlbedos": [(0.8, 0, 0), (0, 0, 0.8)]}


def levels():
    renderers = [quad("Rock/Rock_LOD0"), quad("Rock/Rock_LOD1", (0, 0.1, 0)), quad("Coarsest", (0, -0.1, 0))]
    names = [[item["Name"]] for item in renderers]
    group = {"Name": "Rock", "Levels": names, "Transitions": [0.5, 0.25, 0.1]}
    return {"renderers": renderers, "LodGroups": [group]}


class Objects(UnityTest):
    def lit_quadrants(self, baked):
        return [round(float(baked.floor(x, z)[0]), 2) for x, z in QUADRANTS]

    def test_shadow_lies_under_its_caster_on_the_second_uv_set(self):
        baked = self.bake(scene(SUN, renderers=[quad(), quad("Roof", (1, 1, -1), 0.5)]))
        self.assertEqual(self.lit_quadrants(baked), [1, 1, 1, 0])
        self.assertEqual(baked["Warnings"], [])

    def test_first_uv_set_serves_where_there_is_no_second(self):
        floor = quad()
        del floor["Mesh"]["Uv2"]
        baked = self.bake(scene(SUN, renderers=[floor, quad("Roof", (1, 1, -1), 0.5)]))
        self.assert_near([baked.sample("Floor", uv)[0] for uv in ((0.75, 0.25), (0.75, 0.75))], [0, 1])

    def test_turned_and_mirrored_renderer_keeps_its_front(self):
        floor = quad(LocalToWorld=[0, 0, 2, 0, 0, 1, 0, 0, 2, 0, 0, 0, 10, 0, 0, 1])  # x and z change places
        floor["Mesh"]["Normals"] = [(0, 1, 0)] * 4
        baked = self.bake(scene(SUN, renderers=[floor, quad("Roof", (11, 1, -1), 0.5)]))
        self.assertEqual(self.lit_quadrants(baked), [1, 0, 1, 1])

    def test_normals_are_mirrored_with_the_mesh(self):
        floor = quad()
        floor["Mesh"]["Normals"] = [(0.6, 0.8, 0)] * 4
        baked = self.bake(scene(light("Directional", Forward=(-0.6, -0.8, 0)), renderers=[floor]))
        self.assert_near(baked.floor(), 1)

    def test_texture_is_upright_and_takes_its_tiling(self):
        for tiling, lit in ((1, 1, 0, 0), [0, 1, 1, 1]), ((1, 0.5, 0.5, 0.5), [1, 0, 0, 1]):
            leaves = quad("Leaves", (0, 1, 0), material=cutout(*tiling))
            baked = self.bake(scene(SUN, renderers=[quad(), leaves]))
            self.assertEqual(self.lit_quadrants(baked), lit)

    def test_transparent_material_stops_its_alpha(self):
        glass = {"RenderQueue": 3000, "Colors": {"_Color": {"Rgb": (1, 1, 1), "Alpha": 0.25}}}
        baked = self.bake(scene(SUN, renderers=[quad(), quad("Glass", (0, 1, 0), material=glass)],
                                lighting={"Samples": 128}))
        self.assert_near(baked.floor(), 0.75, rtol=0.04)

    def test_albedo_is_picked_in_srgb(self):
        paint = {"Colors": {"_Color": {"Rgb": (1, 1, 1)}, "_BaseColor": {"Rgb": (0.9, 0.5, 0.2)}}}
        ground = quad("Ground", (0, -0.5, 0), 100, material=paint, ScaleInLightmap=0)
        baked = self.bake(scene(SUN, renderers=[quad(down=True, CastShadows=False), ground],
                                lighting={"Bounces": 1}))
        self.assert_near(baked.floor(), linear([0.9, 0.5, 0.2]), rtol=0.03)

    def test_emission_needs_its_keyword_and_the_baked_flag(self):
        glow = {"Keywords": ["_EMISSION"], "BakedEmission": True,
                "Colors": {"_EmissionColor": {"Rgb": (3, 0.5, 0), "Hdr": True}}}
        for change, expected in ({}, [3, 0.5, 0]), ({"Keywords": []}, 0), ({"BakedEmission": False}, 0):
            panel = quad("Panel", (0, 0.5, 0), 20, True, {**glow, **change}, ReceiveProbes=True)
            baked = self.bake(scene(renderers=[quad(), panel], lighting={"Samples": 128}))
            self.assert_near(baked.floor(), expected, rtol=0.04)

    def test_renderers_switches(self):
        keys = [{"CastShadows": False}, {"ShadowsOnly": True}, {"ReceiveProbes": True},
                {"ScaleInLightmap": 0}]
        roofs = [quad(f"UCX_{i}", (x, 1, z), 0.5, **keys[i]) for i, (x, z) in enumerate(QUADRANTS)]
        baked = self.bake(scene(SUN, renderers=[quad(), *roofs]))
        self.assertEqual(self.lit_quadrants(baked), [1, 0, 0, 0])
        self.assertEqual(set(baked["Objects"]), {"Floor", "UCX_0"})

    def test_levels_of_detail_do_not_shade_each_other(self):
        baked = self.bake(scene(SUN, **levels()))
        self.assert_near([baked.floor(name=name)[0] for name in baked["Objects"]], [1, 1, 1])
        widths = [baked["Objects"][item["Name"]]["ScaleOffset"][0] for item in levels()["renderers"]]
        self.assert_near(np.divide(widths, widths[0]), [1, 0.5, 0.25], rtol=0.15)

    def test_objects_spread_over_pages(self):
        floors = [quad(f"Floor{i}", (5 * i, 0, 0), Layer=i) for i in range(3)]
        suns = [light("Directional", f"Sun{i}", Intensity=i + 1, CullingMask=1 << i) for i in range(3)]
        baked = self.bake(scene(*suns, renderers=floors, lighting={"MaxSize": 32, "Resolution": 5}))
        self.assertEqual([page["Side"] for page in baked["Pages"]], [32] * 3)
        self.assert_near([baked.floor(name=f"Floor{i}")[0] for i in range(3)], [1, 2, 3])

    def test_terrain_has_its_slopes_and_holes(self):
        baked = self.bake(scene(light("Directional"), Terrains=[terrain()]))
        self.assert_near([baked.sample("Land", (u, 0.75))[0] for u in (0.2, 0.8)], [1, 0.5 ** 0.5])
        places = (-1.5, -0.5), (-0.5, -1.5), (1.5, -0.5)
        self.assert_near([baked.floor(*place)[0] for place in places], [1, 0, 0])

    def test_terrain_reflects_its_layers(self):
        above = quad(at=(-1, 1.1, 0), down=True, CastShadows=False)
        baked = self.bake(scene(SUN, renderers=[above], Terrains=[terrain()], lighting={"Bounces": 1}))
        self.assert_near([baked.floor(0.3, z) for z in (-1.3, 1.3)], [[0.8, 0, 0], [0, 0, 0.8]], atol=0.08)

    def test_export_is_valid_and_repeatable(self):
        data = scene(SUN, light("Tube", "Neon"), Terrains=[terrain()], **levels())
        bare = quad("Bare", material=cutout(2, 2, 0, 0))
        del bare["Mesh"]["Uv"], bare["Mesh"]["Uv2"]
        data["Renderers"] += [bare, quad("Empty", Materials=[None])]
        exported = call("Core.Export", data, str(self.folder))
        self.assertEqual(exported, call("Core.Export", data, str(self.folder)))
        (self.folder / "scene.glb").write_bytes(base64.b64decode(exported["Scene"]))
        self.assertEqual(validator_errors(self.folder / "scene.glb"), [[]])
        self.assertRegex("\n".join(exported["Warnings"]), '"Bare" has no UVs.*\n"Neon" stays realtime')

    def test_extremes_of_unitys_inspectors_bake(self):
        flat = quad("Flat", (0, 1, 0), 0)
        blunt = quad("Blunt", (9, 0, 0), ScaleInLightmap=1000)
        blunt["Mesh"]["Normals"] = [(0, 0, 0)] * 4
        far = {"Position": (0, -99, 0), "SoftShadows": True}
        lights = [light("Spot", "Wide", SpotAngle=179, InnerSpotAngle=179, Range=0, **far),
                  light("Spot", "Thin", SpotAngle=1, Intensity=0, BounceIntensity=1e6, **far),
                  light("Disc", "Dot", AreaSize=[0, 0], **far),
                  light("Rectangle", "Line", AreaSize=[0, 1], **far),
                  light("Directional", "Blur", ShadowAngle=90, CullingMask=0, **far)]
        lighting = {"MaxSize": 32, "Padding": 100, "Occlusion": True, "OcclusionDistance": 0}
        for pipeline in "BuiltIn", "Universal":
            baked = self.bake(scene(SUN, *lights, renderers=[quad(), flat, blunt], lighting=lighting,
                                    Pipeline=pipeline))
            self.assert_near(baked.floor(), 1)

    def test_overlapping_uvs_name_the_mesh_and_the_cure(self):
        floor = quad()
        floor["Mesh"].update(Name="Tiles", Uv2=[0, 0, 1, 0, 1, 1, 1, 0])
        with self.assertRaisesRegex(Refusal, "(?s)Tiles.*Generate Lightmap UVs"):
            self.bake(scene(SUN, renderers=[floor]))

    def test_scene_without_static_objects_is_refused(self):
        with self.assertRaisesRegex(Refusal, "Contribute Global Illumination"):
            self.bake(scene(SUN, renderers=[]))
