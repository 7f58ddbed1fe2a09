"""The lightmap's UVs on the user's meshes."""
import math

import bpy
import numpy

from blender_support import UV_MAP, AddOnTest, evaluated, face_light, lamp, link, paint, shape, sky


class MeshTest(AddOnTest):
    def test_a_face_takes_the_light_of_its_open_side(self):
        sky((1, 1, 1))
        crate = shape("cube", size=1, location=(0, 0, 1))
        crate.data.flip_normals()
        self.assertEqual(self.bake().count("triangulated"), 0)
        self.assertEqual([len(each.data.polygons) for each in (crate, self.floor)], [6, 1])
        self.assertGreater(face_light(crate).min(), 0.4)
        self.assertLess(face_light(self.floor)[0], 0.95)  # its front, which the crate shades

    def test_a_sheet_keeps_its_faces_and_is_named(self):
        awning = shape("circle", vertices=5, fill_type="TRIFAN", location=(0, 0, 2))
        self.assertRegex(self.bake(), f'"{awning.name}" is seen from both sides.*Solidify')
        self.assertEqual(len(awning.data.polygons), 5)

    def test_every_face_finds_its_light(self):
        self.floor.kiln_static = False
        prism = shape("cylinder", vertices=6, location=(0, 0, 0))
        paint(paint(prism, (0, 0, 0)), (0, 0, 0)).data.polygons[1].material_index = 1
        cube = paint(shape("cube", location=(4, 0, 0)), (0, 0, 0))
        twin = link("Twin", cube.data, location=(8, 0, 0), rotation_euler=(2, 0, 0))
        long = link("Long", cube.data, location=(12, 0, 0), scale=(1, 3, 0.5))
        row = link("Row", cube.data, location=(16, 0, 0))
        row.modifiers.new("Array", "ARRAY").relative_offset_displace[0] = 2
        link("Words", bpy.data.curves.new("Words", "FONT"), location=(0, -9, 0)).data.body = "I"
        lamp("SUN", (0, 0, 9), (0.6, 0, 0), energy=math.pi)
        for _ in range(2):
            messages = self.bake()
            for obj in (prism, cube, twin, long, row):
                normals = [obj.matrix_world.to_quaternion() @ face.normal for face in evaluated(obj).polygons]
                expected = numpy.maximum(numpy.dot(normals, (0, -math.sin(0.6), math.cos(0.6))), 0)
                numpy.testing.assert_allclose(face_light(obj), expected, atol=0.03, err_msg=obj.name)
        self.assertIn('"Words" cast shadows', messages)
        self.assertEqual([len(obj.data.polygons) for obj in (prism, row)], [8, 6])
        self.assertEqual((twin.data, row.data), (cube.data, cube.data))
        self.assertEqual((len(row.modifiers), len(evaluated(row).polygons)), (2, 12))
        self.assertEqual([layer.name for layer in cube.data.uv_layers], ["UVMap", UV_MAP])
        self.assertNotIn("kiln_scale_offset", self.floor)

    def test_a_face_on_two_charts_is_split(self):
        mesh = shape("monkey", location=(0, 0, 2)).data
        bpy.ops.object.shade_smooth()
        if bpy.app.version < (4, 1):
            mesh.use_auto_smooth = True
        mesh.normals_split_custom_set_from_vertices([vertex.normal for vertex in mesh.vertices])
        normals = [vertex.normal.copy() for vertex in mesh.vertices]
        sky((1, 1, 1))
        bpy.context.scene.kiln_size, bpy.context.scene.kiln_preset = 256, "draft"
        self.assertIn("were triangulated", self.bake())
        self.assertEqual((len(mesh.vertices), sum(face.loop_total - 2 for face in mesh.polygons)), (507, 968))
        self.assertTrue(500 < len(mesh.polygons) < 700)
        if bpy.app.version < (4, 1):
            mesh.calc_normals_split()
        self.assertGreater(min(loop.normal.dot(normals[loop.vertex_index]) for loop in mesh.loops), 0.99)
        self.assertGreater(face_light(bpy.context.object).mean(), 0.5)
