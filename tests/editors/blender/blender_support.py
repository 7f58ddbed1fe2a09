"""What the cases inside Blender share. `addon` is the installed package, whose name varies by version."""
import importlib
import json
import os
import unittest

import bpy
import numpy

MODULE = "bl_ext.user_default.kiln_lightmaps" if bpy.app.version >= (4, 2) else "kiln_lightmaps"
addon = importlib.import_module(MODULE)
UV_MAP = "Kiln Lightmap"
SIDE = 48


def link(name, data, **members):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    for key, value in members.items():
        setattr(obj, key, value)
    return obj


def lamp(kind, location, rotation=(0, 0, 0), **members):
    light = bpy.data.lights.new(kind, kind)
    for key, value in members.items():
        setattr(light, key, value)
    return link(kind, light, location=location, rotation_euler=rotation)


def paint(obj, color):
    material = bpy.data.materials.new("Paint")
    material.use_nodes = True
    inputs = material.node_tree.nodes["Principled BSDF"].inputs
    inputs["Base Color"].default_value = (*color, 1)
    (inputs.get("Specular IOR Level") or inputs["Specular"]).default_value = 0
    obj.data.materials.append(material)
    return obj


def shape(kind, **arguments):
    getattr(bpy.ops.mesh, f"primitive_{kind}_add")(**arguments)
    return bpy.context.object


def sky(color):
    background = bpy.context.scene.world.node_tree.nodes["Background"]
    background.inputs["Color"].default_value = (*color, 1)
    return background


def cycles_bake(obj, kind, samples):
    """The object's light over its first UV map, as rows of RGB. With EMIT, that is the preview's."""
    image = bpy.data.images.new("Cycles", SIDE, SIDE, float_buffer=True)
    for slot in obj.material_slots:
        nodes = slot.material.node_tree.nodes
        nodes.active = nodes.new("ShaderNodeTexImage")
        nodes.active.image = image
    bpy.ops.object.select_all(action="DESELECT")
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    bpy.context.scene.cycles.samples = samples
    passes = {"pass_filter": {"DIRECT", "INDIRECT", "COLOR"}} if kind == "DIFFUSE" else {}
    bpy.ops.object.bake(type=kind, margin=0, **passes)
    return numpy.array(image.pixels[:]).reshape(SIDE, SIDE, 4)[..., :3]


def evaluated(obj):
    return obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data


def face_light(obj, channel=0):
    """The lightmap's red at the middle of each face, by the rule that the manual gives."""
    image, mesh = bpy.context.scene.kiln_lightmap, evaluated(obj)
    pixels = numpy.array(image.pixels[:]).reshape(image.size[1], image.size[0], 4)
    placement, uvs = numpy.array(obj["kiln_scale_offset"]), mesh.uv_layers[UV_MAP].data
    middles = [numpy.mean([uvs[i].uv[:] for i in face.loop_indices], axis=0) for face in mesh.polygons]
    texels = ((numpy.array(middles) * placement[:2] + placement[2:]) * image.size[:]).astype(int)
    return pixels[texels[:, 1], texels[:, 0], channel]


def seen_from_above(points, reach=8):
    """The red that Cycles renders at each (x, y), which must lie on a grid of halves."""
    scene, side = bpy.context.scene, 4 * reach + 1
    scene.camera = link("Camera", bpy.data.cameras.new("Camera"), location=(0, 0, 20))
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", side / 2
    scene.render.resolution_x = scene.render.resolution_y = side
    scene.render.image_settings.file_format, scene.cycles.samples = "OPEN_EXR", 1
    scene.cycles.filter_width = 0.01
    scene.render.filepath = os.path.join(os.environ["TEST_FOLDER"], "above.exr")
    bpy.ops.render.render(write_still=True)
    image = bpy.data.images.load(scene.render.filepath)
    red = numpy.array(image.pixels[:]).reshape(side, side, 4)[..., 0]
    bpy.data.batch_remove([image, scene.camera])
    return [red[round(2 * (y + reach)), round(2 * (x + reach))] for x, y in points]


def ask_server(verb, path):
    reply = addon.job.Server(os.environ["KILN_SERVER"], os.environ["TEST_TOKEN"]).request(verb, path)
    return reply and json.loads(reply)


def newest_job():
    return ask_server("GET", "/v1/jobs?limit=1")["jobs"][0]


class AddOnTest(unittest.TestCase):
    """Each case starts with a grey floor under a black sky."""

    def setUp(self):
        bpy.data.batch_remove([*bpy.data.objects, *bpy.data.materials, *bpy.data.images])
        scene = bpy.context.scene
        scene.pop("kiln_base", None)
        scene.kiln_density = 0
        scene.kiln_size, scene.kiln_preset, scene.render.engine = 96, "normal", "CYCLES"
        scene.cycles.use_denoising, scene.cycles.sample_clamp_indirect = False, 0
        scene.world = bpy.data.worlds.new("World")
        scene.world.use_nodes = True
        sky((0, 0, 0))
        bpy.context.window_manager.kiln_token = os.environ["TEST_TOKEN"]
        self.floor = paint(shape("plane", size=6), (0.7, 0.7, 0.7))

    def bake(self):
        self.assertEqual(bpy.ops.kiln.bake(), {"FINISHED"})
        return "\n".join(message for _, message in addon.operators.Session.messages)

    def check_against_cycles(self, obj):
        expected = cycles_bake(obj, "DIFFUSE", 64)
        self.bake()
        bpy.ops.kiln.preview()
        actual = cycles_bake(obj, "EMIT", 4)
        bpy.ops.kiln.preview()
        print("Kiln / Cycles:", actual.mean((0, 1)) / expected.mean((0, 1)))
        numpy.testing.assert_allclose(actual.mean((0, 1)), expected.mean((0, 1)), rtol=0.03)
        quarters = [each.reshape(2, SIDE // 2, 2, -1).mean((1, 3)) for each in (actual, expected)]
        numpy.testing.assert_allclose(*quarters, rtol=0.05, atol=0.02 * expected.mean())
        return expected.mean()
