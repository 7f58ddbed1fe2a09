"""Several pages, and collection instances, as Show Lightmap draws them."""
import math
import os

import bpy
import numpy

from blender_support import UV_MAP, AddOnTest, lamp, link, paint, seen_from_above, shape


def instance(collection, location, tilt=0, **members):
    return link("Instance", None, instance_type="COLLECTION", instance_collection=collection,
                location=location, rotation_euler=(tilt, 0, 0), **members)


def collection_of(*objects):
    """A collection that is in no scene."""
    collection = bpy.data.collections.new("Kit")
    for obj in objects:
        obj.users_collection[0].objects.unlink(obj)
        collection.objects.link(obj)
    return collection


class PageTest(AddOnTest):
    """Each tile is white, and its tilt under the sun gives it a light of its own."""

    def setUp(self):
        super().setUp()
        bpy.data.objects.remove(self.floor)
        bpy.context.scene.kiln_size, bpy.context.scene.kiln_preset = 32, "draft"
        self.sun = lamp("SUN", (0, 0, 9), energy=math.pi, angle=0)
        self.sun.data.kiln_mode = "baked"

    def tile(self, location, tilt=0):
        return paint(shape("plane", size=1, location=location, rotation=(tilt, 0, 0)), (1, 1, 1))

    def check(self, tilts):
        """With the sun off, all light is the lightmap's."""
        self.sun.hide_render = True
        numpy.testing.assert_allclose(seen_from_above(tilts), numpy.cos(list(tilts.values())), atol=0.03)
        self.sun.hide_render = False

    def test_each_object_reads_its_page(self):
        scene, first = bpy.context.scene, self.tile((0, 0, 0))
        twins = [link("Twin", first.data, location=(2 * i, 0, 0), rotation_euler=(0.4 * i, 0, 0))
                 for i in (1, 2)]
        other = self.tile((6, 0, 0), 1.1)
        scene.kiln_density = 20
        self.assertIn("4 pages", self.bake())
        self.assertEqual({obj["kiln_page"] for obj in (first, *twins, other)}, {0, 1, 2, 3})
        self.assertEqual((scene.kiln_lightmap, twins[1].data), (scene.kiln_pages[0].lightmap, first.data))
        self.assertLess(max(loop.uv.x for loop in other.data.uv_layers[UV_MAP].data), 1)
        bpy.ops.kiln.preview()
        tilts = {(0, 0): 0, (2, 0): 0.4, (4, 0): 0.8, (6, 0): 1.1}
        self.check(tilts)
        scene.kiln_density = 0
        self.bake()
        self.check(tilts)
        self.assertEqual([image for image in bpy.data.images if image.packed_file], [scene.kiln_lightmap])

    def test_glow_and_holes_show_with_the_light(self):
        self.tile((0, 0, 0))
        hole, glowing = (self.tile((x, 0, 1)).active_material.node_tree.nodes["Principled BSDF"].inputs
                         for x in (0, 3))
        hole["Alpha"].default_value, hole["Base Color"].default_value = 0, (0, 0, 0, 1)
        (glowing.get("Emission Color") or glowing["Emission"]).default_value = (1, 1, 1, 1)
        glowing["Emission Strength"].default_value = 0
        self.bake()
        glowing["Emission Strength"].default_value = 2
        bpy.ops.kiln.preview()
        numpy.testing.assert_allclose(seen_from_above([(0, 0), (3, 0)]), (1, 3), atol=0.03)

    def test_an_object_too_large_for_a_page_lies_on_several(self):
        tiles = [self.tile((2 * i, 0, 0), 0.5 * i) for i in range(3)]
        for tile in tiles:
            tile.select_set(True)
        bpy.ops.object.join()
        bpy.context.scene.kiln_density = 20
        self.bake()
        self.assertEqual(bpy.context.object["kiln_pages"][:], (0, 1, 2))
        bpy.ops.kiln.preview()
        self.check({(2 * i, 0): 0.5 * i for i in range(3)})

    def test_each_instance_of_a_collection_has_its_own_light(self):
        row, single = self.tile((2, 0, 0), 0.3), self.tile((0, 0, 0))
        row.modifiers.new("Array", "ARRAY").relative_offset_displace[0] = 2
        kit = collection_of(single, row)
        bpy.context.scene.collection.objects.link(single)
        instance(kit, (0, 2, 0), 0.5)
        instance(collection_of(instance(kit, (0, 0, 0), 0.7), instance(kit, (0, 2, 0), -1)), (0, 4, 0))
        bpy.context.scene.kiln_density = 10
        self.assertNotRegex(self.bake(), "no lightmap|cannot show")
        self.assertGreater(len(bpy.context.scene.kiln_pages), 1)
        bpy.ops.kiln.preview()
        path = os.path.join(os.environ["TEST_FOLDER"], "instances.blend")
        bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)
        bpy.ops.wm.open_mainfile(filepath=path)
        self.sun = bpy.data.objects["SUN"]
        tilts = {(x, y): tilt + (0.3 if x else 0) for x in (0, 2, 4)
                 for y, tilt in ((2, 0.5), (4, 0.7), (6, -1))}
        self.check({(0, 0): 0, **tilts})

    def test_an_instance_that_is_added_later_gets_its_light_and_a_stretched_one_is_named(self):
        kit = collection_of(paint(shape("cube", size=1), (1, 1, 1)))
        instance(kit, (0, 0, 0))
        bpy.context.scene.kiln_size = 64
        self.bake()
        instance(kit, (2, 0, 0), 0.5)
        instance(kit, (5, 0, 0), scale=(3, 1, 0.5)).name = "A long one"
        self.assertRegex(self.bake(), '"A long one" has other proportions')
        bpy.ops.kiln.preview()
        self.check({(0, 0): 0, (2, 0): 0.5, (5, 0): math.pi / 2})
