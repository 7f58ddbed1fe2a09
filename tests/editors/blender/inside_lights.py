"""Lights and the world, against Cycles."""
import math
import unittest

import bpy
import numpy

from blender_support import AddOnTest, face_light, lamp, link, paint, shape, sky
from gauges import DOWN, GaugeTest, shade


class LightTest(AddOnTest):
    def test_each_source_and_all_together_match_cycles(self):
        box = paint(shape("cube", size=1, location=(1, 1, 1)), (0.8, 0.3, 0.1))
        box.modifiers.new("Array", "ARRAY")
        lamps = [
            lamp("SUN", (0, 0, 5), (0.5, 0.3, 0), energy=1),
            lamp("POINT", (-1, 1, 2), energy=150, color=(1, 0.8, 0.6), shadow_soft_size=0.05),
            lamp("SPOT", (1, -2, 3), (0.3, 0, 0), energy=600, spot_size=1.1, spot_blend=0.5,
                 shadow_soft_size=0.02),
            lamp("AREA", (-2, -1, 2), (0, -0.5, 0), energy=50, shape="RECTANGLE", size=1, size_y=0.5),
            lamp("AREA", (2, -1, 2), energy=50, shape="DISK", size=1)]
        lamps[3].scale = (2, 1, 1)
        shares = []
        for chosen in [*lamps, None]:
            for each in lamps:
                each.hide_render = each != chosen
            sky((0, 0, 0) if chosen else (0.2, 0.25, 0.3))
            shares.append(self.check_against_cycles(self.floor))
        for each in lamps:
            each.hide_render = False
        self.assertGreater(min(shares), 0.1 * self.check_against_cycles(self.floor))

    def test_a_turned_panorama_and_a_textured_bounce_match_cycles(self):
        pixels = numpy.full((16, 32, 4), 0.1, "f")
        pixels[10:13, 4:9], pixels[..., 3] = 20, 1
        tree = bpy.context.scene.world.node_tree
        texture, mapping, coordinates = (
            tree.nodes.new("ShaderNode" + kind) for kind in ("TexEnvironment", "Mapping", "TexCoord"))
        texture.image = bpy.data.images.new("Sky", 32, 16, float_buffer=True)
        texture.image.pixels.foreach_set(pixels.ravel())
        texture.image.pack()
        mapping.inputs["Rotation"].default_value[2] = 1
        tree.links.new(coordinates.outputs["Generated"], mapping.inputs[0])
        tree.links.new(mapping.outputs[0], texture.inputs[0])
        tree.links.new(texture.outputs[0], sky((0, 0, 0)).inputs[0])
        tree = paint(shape("cube", location=(0, 0, 1.5)), (1, 1, 1)).active_material.node_tree
        texture = tree.nodes.new("ShaderNodeTexImage")
        texture.image = bpy.data.images.new("Red", 4, 4)
        texture.image.generated_color = (0.9, 0.1, 0.1, 1)
        tree.links.new(texture.outputs[0], tree.nodes["Principled BSDF"].inputs[0])
        self.check_against_cycles(self.floor)

    def test_modes(self):
        sun = lamp("SUN", (0, 0, 5), energy=math.pi)
        for mode, light in (("baked", 1), ("realtime", 0), ("mixed", 0)):
            sun.data.kiln_mode = mode
            self.bake()
            self.assertAlmostEqual(face_light(self.floor)[0], light, delta=0.01)
            self.assertEqual(bool(bpy.context.scene.kiln_shadowmask), mode == "mixed")


class LightSettingTest(GaugeTest):
    def light(self, label, kind="POINT", **members):
        self.setup(label)
        self.gauge()
        obj = lamp(kind, self.at(0, 0, 2), **{"energy": 80, **members})
        obj.name = label
        return obj

    def test_settings_match_cycles(self):
        self.light("Plain", shadow_soft_size=0.1)
        self.light("Long ellipse", "AREA", shape="ELLIPSE", size=6, size_y=0.3)
        self.gauge(2.5, 0, 1), self.gauge(0, 1.5, 1)
        self.light("Portal", "AREA").data.cycles.is_portal = True
        self.light("Once a portal").data.cycles.is_portal = True
        self.light("Not diffuse").visible_diffuse = False
        for label, shadows in (("Shadow", True), ("No shadow", False)):
            light = self.light(label, shadow_soft_size=0).data
            if bpy.app.version >= (4, 2):
                light.use_shadow = shadows
            else:
                light.use_shadow, light.cycles.cast_shadow = not shadows, shadows  # the first is EEVEE's
            self.sheet()
        self.light("No bounce", shadow_soft_size=0).data.cycles.max_bounces = 0
        self.sheet(z=2.5, size=4)
        shade(self.light("Emission node").data, lambda n: n("Emission", (1, 0.5, 0.2, 1), 3))
        shade(self.light("Blackbody node", color=(0.5, 1, 1)).data,
              lambda n: n("Emission", n("Blackbody", 2500), 2))
        if bpy.app.version >= (4, 5):
            self.light("Exposure", exposure=1.5)
            self.light("Temperature", use_temperature=True, temperature=2500, color=(0.5, 1, 1))
            self.light("Raw point", normalize=False, shadow_soft_size=0.4, use_soft_falloff=False)
            self.light("Raw dot", normalize=False, shadow_soft_size=0)
            self.light("Raw spot", "SPOT", normalize=False, shadow_soft_size=0.2)
            self.light("Raw disc", "AREA", normalize=False, shape="DISK", size=0.5).scale = (3, 1, 1)
        self.assertGreater(self.compare(samples=8192).max(1).mean(), 0.3)
        self.assertEqual(self.warnings, "")
        self.check_nothing_is_left()

    @unittest.skipIf(bpy.app.version < (4, 5), "Normalize is newer")
    def test_a_sun_that_is_not_normalized(self):
        self.light("Sun", "SUN", energy=5, angle=0.8, normalize=False, exposure=1)
        self.assertGreater(self.compare(0.05).min(), 1)

    def test_what_kiln_cannot_do_is_named(self):
        shade(self.light("Falloff").data, lambda n: n("Emission", None, n("LightFalloff", output="Linear")))
        self.light("Narrow", "AREA", spread=1)
        self.light("Oval", "SPOT").scale = (2, 1, 1)
        self.light("Negative", energy=-5)
        self.light("Globe", shadow_soft_size=1)
        self.in_kiln()
        for text in ('"Falloff" has nodes', '"Narrow" has a Spread', '"Oval" is scaled',
                     '"Negative" is negative', '"Globe" has a large Radius'):
            self.assertIn(text, self.warnings)


@unittest.skipIf(bpy.app.version < (4, 0), "light linking is newer")
class LinkingTest(GaugeTest):
    def test_receivers_match_cycles(self):
        def collection(*objects):
            made = bpy.data.collections.new("Linked")
            for obj in objects:
                made.objects.link(obj)
            return made

        sheets = {}
        for label in ("Unlisted", "Included", "Nested", "Excluded", "Instancer"):
            self.setup(label)
            sheets[label] = self.sheet(z=0)
            self.gauge(z=0.5, facing=DOWN)
        prop = sheets["Instancer"]
        prop.users_collection[0].objects.unlink(prop)
        instancer = link("Props", None, instance_type="COLLECTION", instance_collection=collection(prop),
                         kiln_scale=0)
        only, all_but = collection(sheets["Included"], instancer), collection(sheets["Excluded"])
        only.children.link(collection(sheets["Nested"]))
        all_but.collection_objects[0].light_linking.link_state = "EXCLUDE"
        suns = [lamp("SUN", (0, 0, 9), (0.5, 0, 0), energy=0) for _ in range(3)]
        for sun, receivers in zip(suns, (only, all_but, collection())):
            sun.light_linking.receiver_collection = receivers
        for sun, lit in zip(suns, ([0, 1, 1, 0, 1], [1, 1, 1, 0, 1], [1] * 5)):
            sun.data.energy = 3
            self.assertEqual(list(self.compare()[:, 0] > 0.1), lit)
            sun.data.energy = 0
        self.assertEqual(self.warnings, "")
        sun.light_linking.blocker_collection = only
        self.in_kiln()
        self.assertIn(f'Shadow Linking of "{sun.name}"', self.warnings)

    def test_an_object_beyond_the_last_layer_is_named(self):
        for i in range(32):
            self.setup(f"Sheet {i}")
            receivers = bpy.data.collections.new("Linked")
            receivers.objects.link(self.sheet())
            lamp("POINT", self.at(0, 0, 2)).light_linking.receiver_collection = receivers
        self.gauge()
        self.in_kiln()
        self.assertEqual(self.warnings.count('The light linking of "Sheet'), 1)
