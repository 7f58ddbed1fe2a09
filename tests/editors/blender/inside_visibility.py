"""What is in a bake: all that a render shows, as a render shows it."""
import math

import bpy

from blender_support import AddOnTest, evaluated, face_light, lamp, paint, shape
from gauges import shade


def collect(obj, name):
    """Moves an object into a new collection of the scene."""
    collection = bpy.data.collections.new(name)
    bpy.context.scene.collection.children.link(collection)
    obj.users_collection[0].objects.unlink(obj)
    collection.objects.link(obj)
    return collection


class VisibilityTest(AddOnTest):
    def setUp(self):
        super().setUp()
        bpy.context.scene.kiln_size, bpy.context.scene.kiln_preset = 32, "draft"
        self.sun = lamp("SUN", (0, 0, 9), energy=math.pi, angle=0)
        self.roof = paint(shape("plane", size=3, location=(0, 0, 3)), (0, 0, 0))  # so it bounces no light

    def check_floor(self, light):
        messages = self.bake()
        self.assertAlmostEqual(face_light(self.floor)[0], light, delta=0.03)
        return messages

    def test_a_collection_counts_as_in_renders(self):
        collection = collect(self.roof, "Roofs")
        collection.hide_render = True
        self.check_floor(1)
        collection.hide_render, collection.hide_viewport = False, True
        self.check_floor(0)
        collect(self.sun, "Lamps").hide_render = collection.hide_render = True
        self.check_floor(0)

    def test_modifiers_count_as_in_renders(self):
        subdivision = self.roof.modifiers.new("Subdivision", "SUBSURF")
        subdivision.levels, subdivision.render_levels = 0, 2
        self.roof.modifiers.new("Array", "ARRAY").show_render = False
        self.roof.modifiers.new("Triangulate", "TRIANGULATE").show_viewport = False
        scenes, objects = len(bpy.data.scenes), len(bpy.context.scene.objects)
        self.check_floor(0)
        self.assertEqual(len(evaluated(self.roof).polygons), 32)
        self.assertEqual((subdivision.levels, bpy.context.scene.render.engine), (0, "CYCLES"))
        self.assertEqual((len(bpy.data.scenes), len(bpy.context.scene.objects)), (scenes, objects))

    def test_a_view_layers_material_override_counts(self):
        clear = shade(bpy.data.materials.new("Clear"), lambda n: n("BsdfTransparent", (0.5, 0.5, 0.5, 1)))
        bpy.context.view_layer.material_override = clear
        self.check_floor(0.5)

    def test_keys_count_and_a_pose_without_them_is_kept(self):
        self.roof.keyframe_insert("location")
        bpy.context.view_layer.update()
        self.roof.location.x = 20
        shade(bpy.context.scene.world, lambda n: n("Background", n("Blackbody"), 0.01))
        self.check_floor(0)
        self.assertEqual(self.roof.location.x, 20)
