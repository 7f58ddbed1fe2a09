"""Measures light in Kiln and in Cycles. Setups stand far apart, so that one bake of each holds many."""
import bpy
import numpy
from mathutils import Vector

from blender_support import AddOnTest, addon, face_light, link, paint, shape

SPACING, GAUGE_SIDE, CELLS = 60, 0.06, 4
UP, DOWN = (0, 0, 1), (0, 0, -1)
CORNERS = [((x + dx) / CELLS, (y + dy) / CELLS) for x in range(CELLS) for y in range(CELLS)
           for dx, dy in ((0, 0), (1, 0), (1, 1), (0, 1))]
KINDS = ("objects", "meshes", "materials", "images", "lights", "cameras", "worlds", "scenes", "node_groups")


def node(tree, kind, *inputs, output=0, **members):
    """An output of a new node. Members that start with a capital are inputs, by name."""
    made = tree.nodes.new("ShaderNode" + kind)
    named = [(key, members.pop(key)) for key in list(members) if key[0].isupper()]
    for key, value in members.items():
        setattr(made, key, value)
    for key, value in [*enumerate(inputs), *named]:
        if isinstance(value, bpy.types.NodeSocket):
            tree.links.new(value, made.inputs[key])
        elif value is not None:
            made.inputs[key].default_value = value
    return made.outputs[output]


def shade(owner, build, socket="Surface"):
    """Replaces the nodes of a material, world or light. `build` gets `node`, bound to their tree."""
    if bpy.app.version < (5, 1):
        owner.use_nodes = True
    tree = owner.node_tree
    end = tree.get_output_node("CYCLES")
    for each in [each for each in tree.nodes if each != end]:
        tree.nodes.remove(each)
    tree.links.new(build(lambda *inputs, **members: node(tree, *inputs, **members)), end.inputs[socket])
    return owner


def picture(rows, is_float=False):
    """From rows of RGBA, the bottom one first."""
    pixels = numpy.array(rows, "f")
    image = bpy.data.images.new("Picture", pixels.shape[1], pixels.shape[0], alpha=True,
                                float_buffer=is_float)
    image.pixels.foreach_set(pixels.ravel())
    image.pack()
    return image


def census():
    """What a bake must not change. Blender makes the image "Render Result" by itself."""
    names = {kind: sorted(set(getattr(bpy.data, kind).keys()) - {"Render Result"}) for kind in KINDS}
    trees = [each.node_tree for each in (*bpy.data.materials, *bpy.data.worlds, *bpy.data.lights)]
    graphs = [(tree.nodes.keys(), len(tree.links)) for tree in (*trees, *bpy.data.node_groups) if tree]
    return names, graphs, bpy.context.active_object, bpy.context.selected_objects


class GaugeTest(AddOnTest):
    def setUp(self):
        super().setUp()
        bpy.data.objects.remove(self.floor)
        bpy.context.scene.kiln_size = 96
        self.gauges, self.origin, self.label = [], Vector(), ""

    def setup(self, label):
        """Starts one. Places are given from its origin."""
        self.label, self.origin = label, self.origin + Vector((SPACING, 0, 0))

    def at(self, *place):
        return self.origin + Vector(place)

    def gauge(self, x=0, y=0, z=0, facing=UP):
        self.gauges.append((f"{self.label} at {x}, {y}, {z}", self.at(x, y, z), Vector(facing)))

    def sheet(self, build=None, z=1, size=2, kind="plane", socket="Surface"):
        """Something that takes no lightmap, named after the setup."""
        obj = shape(kind, size=size, location=self.at(0, 0, z))
        obj.name, obj.kiln_scale = self.label, 0
        if build:
            obj.data.materials.append(shade(bpy.data.materials.new(self.label), build, socket))
        return obj

    def gauge_object(self):
        """A small grid for each gauge, whose UVs are one pixel of a row."""
        if "Gauges" not in bpy.data.objects:
            mesh, count = bpy.data.meshes.new("Gauges"), len(self.gauges)
            points = [place + facing.to_track_quat("Z", "Y") @ Vector((x - 0.5, y - 0.5, 0)) * GAUGE_SIDE
                      for _, place, facing in self.gauges for x, y in CORNERS]
            mesh.from_pydata(points, [], [range(i, i + 4) for i in range(0, len(points), 4)])
            uvs = [((i + x) / count, y) for i in range(count) for x, y in CORNERS]
            mesh.uv_layers.new().data.foreach_set("uv", numpy.ravel(uvs))
            paint(link("Gauges", mesh), (0.1, 0.1, 0.1))
        return bpy.data.objects["Gauges"]

    def in_kiln(self):
        """Each gauge's RGB. The bake's warnings go to `self.warnings`."""
        obj = self.gauge_object()
        messages = self.bake().split("\n")[1:]
        self.warnings = "\n".join(each for each in messages if "Gauges" not in each)
        return numpy.transpose([face_light(obj, channel).reshape(-1, CELLS ** 2).mean(1)
                                for channel in range(3)])

    def in_cycles(self, samples):
        obj = self.gauge_object()
        image = bpy.data.images.new("Cycles", len(self.gauges), 1, float_buffer=True)
        tree = obj.active_material.node_tree
        tree.nodes.active = target = node(tree, "TexImage", image=image).node
        bpy.ops.object.select_all(action="DESELECT")
        obj.select_set(True)
        bpy.context.view_layer.objects.active = obj
        bpy.context.scene.cycles.samples, bpy.context.scene.cycles.use_adaptive_sampling = samples, False
        bpy.ops.object.bake(type="DIFFUSE", pass_filter={"DIRECT", "INDIRECT"}, margin=0)
        tree.nodes.remove(target)
        return numpy.reshape(image.pixels[:], (-1, 4))[:, :3]

    def check(self, actual, expected, tolerance=0.03):
        """Each channel is within `tolerance` of the gauge's brightest, or of 0.05."""
        expected = numpy.reshape(expected, (len(actual), -1))
        errors = abs(actual - expected).max(1) / numpy.maximum(expected.max(1), 0.05)
        rows = [f"{gauge[0]}: {a.round(3)}, expected {b.round(3)}"
                for gauge, a, b in zip(self.gauges, actual, expected)]
        print(f"worst: {errors.max():.1%}, {rows[errors.argmax()]}")
        self.assertFalse("\n".join(row for row, error in zip(rows, errors) if not error <= tolerance))

    def compare(self, tolerance=0.03, samples=1024):
        """Returns Cycles' light."""
        expected = self.in_cycles(samples)
        self.check(self.in_kiln(), expected, tolerance)
        return expected

    def check_nothing_is_left(self):
        before = census()
        with addon.rendered.depsgraph(bpy.context) as depsgraph:
            addon.cycles.Cache.next_bake()
            addon.cycles.Cache.next_bake()
            addon.export.Export(bpy.context.scene, depsgraph)
        self.assertEqual(census(), before)
