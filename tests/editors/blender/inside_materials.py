"""What materials do to light, against Cycles."""
import math

import bpy
import numpy

from blender_support import addon, lamp, link, sky
from gauges import DOWN, GaugeTest, census, node, picture, shade

RED, GREEN, BLUE, WHITE = (0.8, 0.1, 0.1, 1), (0.1, 0.8, 0.1, 1), (0.1, 0.1, 0.8, 1), (1, 1, 1, 1)
TRANSMISSION, SPECULAR, GLOW = (("Transmission", "Specular", "Emission") if bpy.app.version < (4, 0) else
                                ("Transmission Weight", "Specular IOR Level", "Emission Color"))


def principled(n, color, **inputs):
    return n("BsdfPrincipled", color, **{SPECULAR: 0, **inputs})


def halves(n, output="Generated"):
    side = n("Math", n("SeparateXYZ", n("TexCoord", output=output)), 0.5, operation="GREATER_THAN")
    return n("MixRGB", side, RED, BLUE)


def grouped(n):
    """A green shader in a group, which takes its colour from outside."""
    group = bpy.data.node_groups.new("Group", "ShaderNodeTree")
    for side, kind in (("INPUT", "NodeSocketColor"), ("OUTPUT", "NodeSocketShader")):
        if hasattr(group, "interface"):
            group.interface.new_socket(side, in_out=side, socket_type=kind)
        else:
            getattr(group, side.lower() + "s").new(kind, side)
    color = node(group, "Invert", 1, group.nodes.new("NodeGroupInput").outputs[0])
    group.links.new(node(group, "BsdfDiffuse", color), group.nodes.new("NodeGroupOutput").inputs[0])
    return n("Group", (0.9, 0.2, 0.9, 1), node_tree=group)


class MaterialTest(GaugeTest):
    def setUp(self):
        super().setUp()
        self.sun = lamp("SUN", (0, 0, 9), (0.1, 0, 0), energy=math.pi, angle=0)

    def over(self, label, build, **how):
        """A sheet with gauges under its halves."""
        self.setup(label)
        self.gauge(-0.5, 0.5), self.gauge(0.5, 0.5)
        return self.sheet(build, **how)

    def under(self, label, build):
        """A sheet with gauges that look down on its halves."""
        self.setup(label)
        self.gauge(-0.5, 0.5, 0.3, DOWN), self.gauge(0.5, 0.4, 0.3, DOWN)
        return self.sheet(build, z=0)

    def test_what_passes_matches_cycles(self):
        def clear(n, color=WHITE):
            return n("BsdfTransparent", color)

        bpy.context.scene.cycles.caustics_refractive = False  # or the window counts twice
        holes = picture([[(1, 0, 0, 0)] * 8 + [(1, 0, 0, 1)] * 8] * 4)
        mask = picture([[(0.5, 0.5, 0.5, 1)] * 8 + [WHITE] * 8] * 4)
        self.over("Clear", clear)
        self.over("Tinted", lambda n: clear(n, (0.9, 0.5, 0.2, 1)))
        self.over("Veil", lambda n: n("MixShader", 0.3, clear(n), n("BsdfDiffuse", RED)))
        self.over("Alpha", lambda n: principled(n, RED, Alpha=0.4))
        self.over("Own alpha", lambda n: principled(
            n, (color := n("TexImage", image=holes)), Alpha=color.node.outputs["Alpha"]))
        self.over("Mask", lambda n: principled(n, RED, Alpha=n("TexImage", image=mask)))
        self.over("Checks", lambda n: n(
            "MixShader", n("TexChecker", n("TexCoord", output="UV"), Scale=2, output=1),
            clear(n), n("BsdfDiffuse")))
        self.over("Window", lambda n: n(
            "MixShader", n("LightPath", output="Is Shadow Ray"), n("BsdfGlass"), clear(n, GREEN)))
        self.over("Leaf", lambda n: n("MixShader", 0.5, n("BsdfDiffuse", GREEN), n("BsdfTranslucent", GREEN)))
        self.over("No shadow", lambda n: n("BsdfDiffuse")).visible_shadow = False
        self.over("Empty", lambda n: n("Holdout"))
        light = self.compare(0.04)
        numpy.testing.assert_allclose(light[0:8:2, 1], [1, 0.5, 0.7, 0.6], atol=0.02)
        self.assertEqual(self.warnings, "")

    def test_what_bounces_and_glows_matches_cycles(self):
        stripes = picture([[RED] * 8 + [GREEN] * 8] * 4)
        data = picture([[(0.5, 0.2, 0.7, 1)]])
        data.colorspace_settings.name = "Non-Color"
        self.under("Noise", lambda n: principled(n, n("TexNoise", Scale=2, output="Color")))
        self.under("Halves", lambda n: n("BsdfDiffuse", halves(n)))
        self.under("Object space", lambda n: n("BsdfDiffuse", halves(n, "Object"))).scale = (2, 1, 1)
        self.under("Mixed", lambda n: n("MixShader", 0.25, n("BsdfDiffuse", RED), n("BsdfDiffuse", BLUE)))
        self.under("Group", grouped)
        self.under("Moved image", lambda n: principled(
            n, n("TexImage", n("Mapping", n("TexCoord", output="UV"), (0.5, 0, 0)), image=stripes)))
        self.under("Inverted image", lambda n: principled(n, n("Invert", 1, n("TexImage", image=stripes))))
        self.under("Data image", lambda n: principled(n, n("TexImage", image=data)))
        self.under("Glow", lambda n: n("Emission", halves(n), 5))
        self.under("Warm glow", lambda n: principled(
            n, BLUE, **{GLOW: n("Blackbody", 2000), "Emission Strength": 1}))
        self.under("Shadowless", lambda n: n(
            "MixShader", n("LightPath", output="Is Shadow Ray"), n("BsdfDiffuse", RED), n("BsdfTransparent")))
        mesh = self.under("Painted", lambda n: n("BsdfDiffuse", n("VertexColor", layer_name="Paint"))).data
        colors = mesh.color_attributes.new("Paint", "FLOAT_COLOR", "POINT").data
        colors.foreach_set("color", RED + GREEN + RED + GREEN)
        ghost = self.under("Ghost", lambda n: n("Emission"))
        ghost.visible_diffuse = ghost.visible_shadow = False
        self.sheet(lambda n: n("BsdfDiffuse", BLUE), z=-0.1)
        self.assertGreater(self.compare(0.05).max(1).min(), 0.25)
        self.assertRegex(self.warnings, r'\A"Shadowless" casts no shadows.*\Z')
        self.check_nothing_is_left()

    def test_textures_lie_and_glow_as_in_cycles(self):
        def glow(n):
            return n("Emission", halves(n))

        array = self.under("Array", glow).modifiers.new("Array", "ARRAY")
        array.relative_offset_displace = (-0.7, 1, 0)
        move = self.under("Deformed", glow).modifiers.new("Displace", "DISPLACE")
        move.direction, move.strength = "X", 1.4
        dense = self.under("Faces below a texel", lambda n: n("BsdfDiffuse", halves(n)))
        subdivision = dense.modifiers.new("Subdivision", "SUBSURF")
        subdivision.subdivision_type, subdivision.render_levels = "SIMPLE", 5
        bright, faded = picture([[(5, 2, 0.5, 1)]], is_float=True), picture([[(1, 0.5, 0.5, 0.6)]])
        self.under("Float image", lambda n: n("Emission", n("TexImage", image=bright)))
        self.under("Unused alpha", lambda n: n("Emission", n("TexImage", image=faded)))
        self.under("Dim to the camera", lambda n: n(
            "Emission", RED, n("Math", n("LightPath"), -1, 2, operation="MULTIPLY_ADD")))
        self.assertGreater(self.compare(0.05).max(1).min(), 0.1)
        self.assertEqual(self.warnings, "")

    def test_glass_and_fog_let_light_through_and_are_named(self):
        self.over("Glass", lambda n: n("BsdfGlass", (1, 0.5, 0.5, 1)))
        self.over("Half glass", lambda n: principled(n, WHITE, Metallic=0.25, **{TRANSMISSION: 0.5}))
        fog = self.over("Fog", lambda n: n("VolumeScatter"), kind="cube", size=4, socket="Volume")
        fog.kiln_scale = 1
        self.over("Frame", lambda n: n("BsdfDiffuse")).visible_diffuse = False
        self.check(self.in_kiln(), numpy.repeat([(0.96, 0.48, 0.48), (0.36,) * 3, (1,) * 3, (0,) * 3], 2, 0))
        for text in ('"Glass" is glass', '"Half glass" is glass', '"Fog" has a volume', '"Frame" is hidden'):
            self.assertIn(text, self.warnings)
        self.assertNotIn("Kiln Lightmap", bpy.data.objects["Fog"].data.uv_layers)

    def test_what_is_approximate_or_left_out_is_named(self):
        self.under("Rim", lambda n: n("Emission", RED, n("Fresnel")))
        self.under("Misplaced", lambda n: n("VolumeAbsorption"))
        self.under("Stained", lambda n: n(
            "MixShader", 0.5, n("BsdfDiffuse", RED), n("BsdfTransparent", (0, 0, 1, 1))))
        self.under("Lawn", None).modifiers.new("Grass", "PARTICLE_SYSTEM")
        bpy.data.objects["Lawn"].particle_systems[0].settings.type = "HAIR"
        self.in_kiln()
        for text in ('"Rim" uses "Fresnel"', '"Misplaced" uses "Volume Absorption"',
                     '"Stained" passes one hue', '"Lawn" has hair'):
            self.assertIn(text, self.warnings)

    def test_a_missing_image_is_named_and_nothing_is_left(self):
        image = bpy.data.images.new("Lost", 1, 1)
        image.source, image.filepath = "FILE", "//lost.png"
        self.under("Moss", lambda n: n("BsdfDiffuse", n("Invert", 1, n("TexImage", image=image))))
        self.gauge_object()
        before = census()
        with self.assertRaisesRegex(RuntimeError, '"Lost" is missing'):
            bpy.ops.kiln.bake()
        self.assertEqual(census(), before)

    def test_edited_nodes_are_rendered_again_and_duplicates_are_named(self):
        self.sun.hide_render = True
        sky((1, 1, 1))
        sheet = self.under("Tinted", lambda n: n("Emission", n("ObjectInfo", output="Color")))
        sheet.scale, sheet.color = (20, 20, 1), RED
        link("Twin", sheet.data, location=(0, 200, 0), kiln_scale=0)
        self.check(self.in_kiln(), [RED[:3]] * 2)
        self.assertIn('of "Twin" varies by object', self.warnings)
        sheet.color = BLUE
        self.check(self.in_kiln(), [BLUE[:3]] * 2)
        shade(sheet.active_material, lambda n: n("Emission", n("ObjectInfo", output="Color"), 2))
        self.check(self.in_kiln(), 2 * numpy.array([BLUE[:3]] * 2))
        self.assertEqual(len(addon.cycles.Cache.new), 1)
