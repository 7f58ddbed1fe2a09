"""The add-on's own modifier, which shows the stack's result with lightmap UVs."""
import unittest

import bpy

from blender_support import UV_MAP, AddOnTest, addon, evaluated, face_light, paint, shape, sky


def face_materials(obj):
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return [shown.material_slots[face.material_index].material.original for face in shown.data.polygons]


class ModifierTest(AddOnTest):
    def setUp(self):
        super().setUp()
        sky((1, 1, 1))
        bpy.context.scene.kiln_size, bpy.context.scene.kiln_preset = 64, "draft"
        self.cube = paint(shape("cube", size=1, location=(0, 0, 2)), (0.5, 0.5, 0.5))

    @unittest.skipIf(bpy.app.version < (4, 2), "no modifier can be pinned")
    def test_a_pinned_bevel_is_applied_once(self):
        bevel = self.cube.modifiers.new("Bevel", "BEVEL")
        bevel.use_pin_to_last = True
        for _ in range(2):
            self.bake()
            self.assertEqual([each.name for each in self.cube.modifiers], ["Bevel", "Kiln Lightmap"])
            self.assertEqual(len(evaluated(self.cube).vertices), 24)
            self.assertGreater(face_light(self.cube).min(), 0.5)
        self.assertTrue(bevel.use_pin_to_last)

    def test_materials_follow_the_objects_slots_and_faces(self):
        self.cube.modifiers.new("Array", "ARRAY").relative_offset_displace[0] = 2
        self.bake()
        red, blue = bpy.data.materials.new("Red"), bpy.data.materials.new("Blue")
        self.cube.material_slots[0].material = red
        self.assertEqual(face_materials(self.cube), [red] * 12)
        self.cube.data.materials.append(blue)
        self.cube.data.polygons[5].material_index = 1
        self.assertEqual(face_materials(self.cube), ([red] * 5 + [blue]) * 2)
        bpy.ops.object.duplicate()
        twin = bpy.context.object
        twin.material_slots[0].material = blue
        self.assertEqual(face_materials(twin), [blue] * 12)
        self.assertEqual(face_materials(self.cube), ([red] * 5 + [blue]) * 2)
        self.assertIn(UV_MAP, evaluated(self.cube).uv_layers)

    def test_faces_keep_their_materials_where_the_viewport_has_fewer(self):
        paint(self.cube, (1, 0, 0)).data.polygons[5].material_index = 1
        subdivision = self.cube.modifiers.new("Subdivision", "SUBSURF")
        subdivision.subdivision_type, subdivision.levels, subdivision.render_levels = "SIMPLE", 0, 1
        self.bake()
        self.assertEqual([face.material_index for face in evaluated(self.cube).polygons], [0] * 20 + [1] * 4)

    def test_a_material_that_a_modifier_brings_stays(self):
        tree = bpy.data.node_groups.new("Gild", "GeometryNodeTree")
        if hasattr(tree, "interface"):
            tree.interface.new_socket("Geometry", in_out="OUTPUT", socket_type="NodeSocketGeometry")
        else:
            tree.outputs.new("NodeSocketGeometry", "Geometry")
        gold, add = bpy.data.materials.new("Gold"), addon.graph.Graph(tree, "Node").add
        cone = add("GeometryNodeMeshCone", 4)[0]
        add("NodeGroupOutput", add("GeometryNodeSetMaterial", cone, None, gold)[0])
        self.cube.modifiers.new("Gild", "NODES").node_group = tree
        self.bake()
        self.cube.material_slots[0].material = bpy.data.materials.new("Red")
        self.assertEqual(set(face_materials(self.cube)), {gold})
        self.assertIn(UV_MAP, evaluated(self.cube).uv_layers)
