"""Unity's lights, sky and probes, against the formulas of Unity's shaders."""
import math

import numpy as np

from unity_support import UnityTest, call, light, linear, png, quad, scene

TOWARDS_SUN = np.array([2, 6, 3]) / 7
SLANTED = {"Forward": tuple(-TOWARDS_SUN), "Up": (1, 0, 0)}
TETRAHEDRON = [(1, 50, 0), (3, 50, 0), (1, 52, 0), (1, 50, 2)]


def polynomials(x, y, z):
    """Those that a SphericalHarmonicsL2 multiplies."""
    return np.array([1, y, z, x, x * y, y * z, 3 * z * z - 1, x * z, x * x - y * y])


def photographs(radiance, side=16):
    views = call("Core.Views")
    steps = (np.arange(side) + 0.5) / side * 2 - 1
    for view in views:
        forward, up = (np.array(list(view[key].values())) for key in ("Forward", "Up"))
        right = np.cross(up, forward)  # a camera that looks along +z has +x to its right
        ways = [forward + s * right + t * up for t in steps for s in steps]
        view.update(Side=side, Pixels=[tuple(radiance(way / np.linalg.norm(way))) for way in ways])
    return views


class Lights(UnityTest):
    def test_sun_has_unitys_unit_colour_and_direction(self):
        sun = light("Directional", Color=(1, 0.5, 0.25), Intensity=2, **SLANTED)
        baked = self.bake(scene(sun, lighting={"Directional": True}))
        self.assert_near(baked.floor(), 2 * linear([1, 0.5, 0.25]) * TOWARDS_SUN[1])
        self.assert_near(baked.floor(layer="Direction")[:3] * 2 - 1, TOWARDS_SUN, atol=0.01)

    def test_intensity_is_a_gamma_value_unless_the_project_says_otherwise(self):
        sun = light("Directional", Color=(1, 0.25, 0.125), Intensity=2, TemperatureColor=(1, 0.5, 0.5))
        gamma = self.bake(scene(sun, LinearIntensity=False))
        self.assert_near(gamma.floor(), [2 ** 2.2, *linear([0.5, 0.25])])
        self.assert_near(self.bake(scene(sun)).floor(), [2, *linear([0.25, 0.125])])

    def test_point_light_falls_off_as_each_pipeline_has_it(self):
        lamp = light("Point", Position=(1, 1.5, -0.5), Range=3, Intensity=2)
        for pipeline in "BuiltIn", "Universal", "HighDefinition":
            baked = self.bake(scene(lamp, Pipeline=pipeline))
            for x, z in (1, -0.5), (-1, -0.5), (1, 1):
                d = math.dist((x, 0, z), lamp["Position"])
                legacy = min(1, (1 - (d / 3) ** 2) / 0.36) / (1 + 25 * (d / 3) ** 2)
                square = (1 - (d / 3) ** 4) ** 2 / d ** 2
                falloff = {"BuiltIn": legacy, "Universal": square, "HighDefinition": square / math.pi}
                with self.subTest(pipeline=pipeline, x=x, z=z):
                    self.assert_near(baked.floor(x, z), 2 * falloff[pipeline] * 1.5 / d, atol=0.0005)

    def test_spot_angles_are_whole_angles(self):
        spot = light("Spot", Position=(0, 2, 0), Range=1000, Intensity=4, SpotAngle=80, InnerSpotAngle=20)
        baked = self.bake(scene(spot, Pipeline="Universal"))
        cosine, inner, outer = np.cos(np.radians([25, 10, 40]))
        self.assert_near(baked.floor(), 1)
        self.assert_near(baked.floor(2 * math.tan(math.radians(25))),
                         cosine ** 3 * ((cosine - outer) / (inner - outer)) ** 2)
        self.assert_near(baked.floor(1.85), 0)

    def test_cookie_is_upright_as_the_light_sees_it(self):
        top_right = [[[0] * 3] * 4 + [[255] * 3] * 4] * 4 + [[[0] * 3] * 8] * 4
        baked = self.bake(scene(light("Directional", Cookie=png(top_right), CookieSize=4)))
        self.assert_near([baked.floor(x, z)[0] for z in (1, -1) for x in (1, -1)], [1, 0, 0, 0])

    def test_area_lights_are_baked_with_their_intensity_as_radiance(self):
        keys = {"Position": (0, 1, 0), "Range": 100, "Intensity": 3, "Mode": "Mixed", "AreaSize": [1, 2]}
        a, b = 0.5, 1  # half sides, at a height of 1
        rectangle = 2 / math.pi * sum(p / math.hypot(1, p) * math.atan(q / math.hypot(1, p))
                                      for p, q in ((a, b), (b, a)))
        for kind, form_factor in ("Rectangle", rectangle), ("Disc", 0.5):
            baked = self.bake(scene(light(kind, **keys), lighting={"Samples": 64}))
            self.assert_near(baked.floor(), 3 * form_factor, rtol=0.03)
            self.assertEqual(baked["Lights"]["Light"], {"Mode": 2, "Channel": -1})
            if kind == "Rectangle":
                self.assertGreater(baked.floor(0, 1)[0], 1.2 * baked.floor(1, 0)[0])

    def test_culling_mask_picks_layers(self):
        floors = [quad(Layer=31), quad("Other", (5, 0, 0), Layer=3)]
        baked = self.bake(scene(light("Directional", CullingMask=-1 << 31), renderers=floors))
        self.assert_near([baked.floor()[0], baked.floor(name="Other")[0]], [1, 0])

    def test_each_mixed_light_has_its_own_shadow_in_its_channel(self):
        ways = {"East": (1, 0), "West": (-1, 0), "North": (0, 1), "South": (0, -1)}
        suns = [light("Directional", name, Mode="Mixed", Forward=(x, -1, z), Up=(0, 1, 0))
                for name, (x, z) in ways.items()]
        fifth = light("Point", "Fifth", Mode="Mixed", Position=(0, -5, 0))
        baked = self.bake(scene(*suns, fifth, light("Directional", "Live", Mode="Realtime"),
                                renderers=[quad(), quad("Roof", (0, 1.2, 0), 0.4)]))
        for name, (x, z) in ways.items():
            self.assertEqual(baked["Lights"][name]["Mode"], 1)
            self.assert_near(baked.floor(1.2 * x, 1.2 * z, "Shadowmask"),
                             np.arange(4) != baked["Lights"][name]["Channel"])
        self.assertEqual([baked["Lights"]["Fifth"], baked["Lights"]["Live"]],
                         [{"Mode": 2, "Channel": -1}, {"Mode": 4, "Channel": -1}])
        self.assertIn("Fifth", " ".join(baked["Warnings"]))
        self.assert_near(baked.floor(), 0)

    def test_lighting_modes_keep_unitys_numbers(self):
        for mode, direct in (0, 0), (1, 1):  # IndirectOnly and Subtractive
            baked = self.bake(scene(light("Directional", Mode="Mixed"), lighting={"MixedMode": mode}))
            self.assertEqual((baked["MixedMode"], baked["Pages"][0]["Shadowmask"]), (mode, None))
            self.assert_near(baked.floor(), direct)


class SkyAndProbes(UnityTest):
    def probe_under(self, sky, **keys):
        self.write_settings({"samples": 1024, "texels_per_unit": 1, "probes": {"positions": [[0, 500, 0]],
                                                                               "dering": False}})
        return np.reshape(self.bake(scene(Sky=sky, **keys))["Probes"]["values"][:27], (3, 9))

    def test_gradient_is_picked_in_srgb(self):
        baked = self.bake(scene(Sky={"Top": (0.5, 1, 0), "Equator": (0.5, 0, 1), "Ground": (1, 1, 1)},
                                lighting={"Samples": 256}))
        self.assert_near(baked.floor(), [linear(0.5), 2 / 3, 1 / 3], rtol=0.03)

    def test_skybox_keeps_its_axes(self):
        """Red grows along x, green along y, and blue along z."""
        expected = np.zeros((3, 9))
        expected[:, 0], expected[[0, 1, 2], [3, 1, 2]] = 1, 2 / 3
        probe = self.probe_under({"Views": photographs(lambda way: 1 + way), "Intensity": 2})
        self.assert_near(probe / 2 ** 2.2, expected, atol=0.01)

    def test_skybox_of_a_gamma_project_is_made_linear(self):
        grey = photographs(lambda way: (0.5, 0.5, 0.5), 1)
        probe = self.probe_under({"Views": grey}, LinearColorSpace=False)
        self.assert_near(probe[:, 0], linear(0.5))

    def test_ambient_probe_comes_back_as_it_was(self):
        ambient = np.random.default_rng(1).uniform(-0.06, 0.06, (3, 9))
        ambient[:, 0] = 1, 1.2, 1.4
        probe = self.probe_under({"Probe": ambient.ravel().tolist()})
        self.assert_near(probe, ambient, rtol=0.005, atol=0.006)

    def test_probe_holds_a_sun_in_unitys_order_and_scale(self):
        self.write_settings({"probes": {"positions": [[0, 500, 0]], "dering": False}})
        values = self.bake(scene(light("Directional", Color=(1, 0.5, 0), **SLANTED)))["Probes"]["values"]
        scales = np.array([1 / 4, 1 / 2, 1 / 2, 1 / 2, 15 / 16, 15 / 16, 5 / 64, 15 / 16, 15 / 64])
        white = scales * polynomials(*TOWARDS_SUN)
        self.assert_near(values[:27], np.outer([1, linear(0.5), 0], white).ravel())

    def test_probes_keep_their_places_and_blend_their_occlusion(self):
        roof = quad("Roof", (3, 60, 0), 0.5)
        baked = self.bake(scene(light("Directional", Mode="Mixed"), renderers=[roof], Probes=TETRAHEDRON * 2))
        field, channel = baked["Probes"], 27 + baked["Lights"]["Light"]["Channel"]
        self.assertEqual([tuple(place.values()) for place in field["positions"]], TETRAHEDRON)
        far = {"positions": [(90, 0, 0)], "values": [7] * 31, "hull": [0, 0, 0]}
        for place, visible in (((3, 50, 0), 0), ((1.5, 50.5, 0.5), 0.75), ((2, 40, 0.5), 0.5),
                               ((2.5, 45, -5), 0.25), ((9, 50, 0), 0), ((80, 0, 0), 7)):
            self.assert_near(call("Core.Sample", [far, field], place)[channel], visible)

    def test_blend_walks_through_a_grid(self):
        places = [(x, y + 1, z) for x in range(4) for y in range(3) for z in range(3)]
        field = self.bake(scene(Probes=places))["Probes"]
        field["values"] = [value for place in places for value in [*place] + [0] * 28]
        for place in np.random.default_rng(2).uniform((-1, 0, -1), (4, 4, 3), (40, 3)):
            blend = call("Core.Sample", [field], tuple(place))
            self.assert_near(blend[:3], np.clip(place, (0, 1, 0), (3, 3, 2)), rtol=0)
