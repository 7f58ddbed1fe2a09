"""Lights and the world, against Cycles."""
import math

import bpy
import numpy

from blender_support import AddOnTest, face_light, lamp, paint, shape, sky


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
