"""An engine holds one page and one rectangle for each object, and under `uvs: keep` its own mesh."""
import itertools
import math
import pathlib
import shutil

import numpy as np

from formats_support import CORNERS, UVS, FormatTest, Result, add_array, first_primitive, validator_errors
from scenes import Scene

KEEP = {"uvs": "keep", "texels_per_unit": 4, "atlas_size": 64, "bounces": 0}
SMALL = {"texels_per_unit": 6, "atlas_size": 32, "bounces": 0}
POINTER = "KHR_animation_pointer"
# What Kiln 0.1 made of yard() with SMALL. Never edit it.
RELEASED_BASE = pathlib.Path(__file__).with_name("bases") / "release-0.1.0"


def add_tile(scene, name, uvs=UVS, corners=CORNERS):
    node = scene.quad(name, corners)
    if uvs is not None:
        first_primitive(scene, -1)["attributes"].update(TEXCOORD_0=add_array(scene, UVS),
                                                        TEXCOORD_1=add_array(scene, uvs))
    return node


def join_last_meshes(scene):
    """Makes the last node's primitives part of the mesh before its own."""
    document = scene.document
    document["meshes"][-2]["primitives"] += document["meshes"][-1]["primitives"]
    for items in document["meshes"], document["nodes"], document["scenes"][0]["nodes"]:
        items.pop()


def benches(count, right_uvs=((0.55, 0), (0.55, 1), (1, 1), (1, 0))):
    """Instances of a mesh of two primitives, each 2 m square, under a sun."""
    scene = Scene()
    add_tile(scene, "Bench", [(0.45 * u, v) for u, v in UVS])
    add_tile(scene, "Right", right_uvs, [(x + 2, y, z) for x, y, z in CORNERS])
    join_last_meshes(scene)
    for index in range(1, count):
        scene.node(name=f"Bench {index}", mesh=0, translation=[0, 0, 3 * index])
    scene.light("Sun", "directional", math.pi)
    return scene


def rectangles(result):
    """For each node, the set of its pages with their scales and offsets."""
    found = {}
    for surface in result.manifest["surfaces"]:
        found.setdefault(surface["node"], set()).add((surface["lightmap"], *surface["scale_offset"]))
    return found


def box(result, node):
    """The least and the greatest corner of a node's coordinates, in texels."""
    points = []
    for surface in result.manifest["surfaces"]:
        if surface["node"] == node:
            page = result.manifest["lightmaps"][surface["lightmap"]]
            uvs = result.corners(node, "TEXCOORD_1", surface["primitive"]).reshape(-1, 2).astype(float)
            uvs = uvs * surface["scale_offset"][:2] + surface["scale_offset"][2:]
            points += list(uvs * (page["width"], page["height"]))
    return np.min(points, axis=0), np.max(points, axis=0)


def messages(result, code):
    return [warning["message"] for warning in result.manifest["warnings"] if warning["code"] == code]


class RectangleTest(FormatTest):
    def rebake(self, scene, **settings):
        """From the last bake."""
        base = self.folder / "base"
        shutil.rmtree(base, ignore_errors=True)
        self.out.rename(base)
        self.kiln("bake", *self.arguments(scene, settings), "--base", "base")
        return Result(self.out)

    def assert_one_each(self, result):
        self.assertEqual({len(found) for found in rectangles(result).values()}, {1})

    def assert_apart(self, result, texels):
        pages = {node: min(found)[0] for node, found in rectangles(result).items()}
        for first, second in itertools.combinations(pages, 2):
            (low, high), (other_low, other_high) = box(result, first), box(result, second)
            if pages[first] == pages[second]:
                self.assertGreater(max(*(low - other_high), *(other_low - high)), texels - 0.01)


class KeptMeshes(RectangleTest):
    def refusal(self, scene, **settings):
        return self.kiln("bake", *self.arguments(scene, {**KEEP, **settings}), status=1).stderr

    def test_meshes_and_nodes_stay_as_they_are(self):
        scene = benches(3)
        scene.document["nodes"][2].update(translation=[0, -1, 0], scale=[0.5, 1, 0.5])
        result = self.bake(scene, **KEEP, padding=3)
        self.assertEqual(result.document["nodes"], scene.document["nodes"])
        self.assertEqual([len(mesh["primitives"]) for mesh in result.document["meshes"]], [2])
        attributes = result.primitive(0)["attributes"]
        self.assertEqual(set(attributes), {"POSITION", "TEXCOORD_0", "TEXCOORD_1"})
        np.testing.assert_array_equal(result.array(attributes["POSITION"]), CORNERS)
        np.testing.assert_array_equal(result.array(attributes["TEXCOORD_1"]),
                                      np.float32([(0.45 * u, v) for u, v in UVS]))
        self.assertEqual(list(result.array(result.primitive(0)["indices"]).flat), [0, 1, 2, 0, 2, 3])
        self.assertEqual(result.nodes, [0, 0, 1, 1, 2, 2])
        self.assert_one_each(result)
        self.assert_apart(result, 3)
        for node, light in enumerate([1, 1, 0]):
            self.assert_light(result, light, node)

    def test_a_rectangle_has_the_density_along_both_axes_and_no_unused_room(self):
        scene = Scene()
        add_tile(scene, "Tile", [(3 + u / 10, v / 2 - 1) for u, v in UVS])
        scene.node(name="Long", mesh=0, translation=[0, 0, 5], scale=[3, 1, 1])
        scene.node(name="Fine", mesh=0, translation=[0, 0, 10], extras={"kiln": {"scale": 2}})
        result = self.bake(scene, **KEEP)
        for node, size in enumerate([(8, 8), (24, 8), (16, 16)]):
            low, high = box(result, node)
            np.testing.assert_allclose(high - low, size, atol=0.01)
        page = result.manifest["lightmaps"][0]
        self.assertLessEqual(page["width"] * page["height"], 32 * 32)

    def test_the_automatic_density_fills_one_page(self):
        result = self.bake(benches(8), **{**KEEP, "texels_per_unit": "auto"})
        self.assertEqual((len(result.manifest["lightmaps"]), result.warnings), (1, []))
        self.assertGreater(8 * 8 * result.manifest["texels_per_unit"] ** 2, 0.6 * 64 * 64)

    def test_a_node_too_large_for_a_page_is_scaled_down(self):
        scene = benches(2)
        scene.document["nodes"][1].update(translation=[0, 0, 30], scale=[10, 1, 10])
        result = self.bake(scene, **KEEP)
        self.assertEqual(result.document["nodes"], scene.document["nodes"])
        self.assertEqual(result.warnings, ["downscaled"])
        self.assertIn('"Bench 1"', messages(result, "downscaled")[0])
        np.testing.assert_allclose(box(result, 1), [(0.5, 0.5), (63.5, 63.5)], atol=0.01)
        self.assert_light(result, 1, 1)

    def test_an_unsound_set_is_refused_by_name(self):
        faults = {"no TEXCOORD_1": None, "is collapsed": [(0.7, 0.5)] * 4, "overlaps itself": UVS,
                  "finite": [(math.nan, 0), *UVS[1:]]}
        for words, uvs in faults.items():
            with self.subTest(words):
                self.assertRegex(self.refusal(benches(2, uvs)), f'(?s)(?=.*"Bench")(?=.*{words})')

    def test_a_set_that_is_all_but_a_point_or_a_line_is_collapsed(self):
        for width, height in (1e-15, 1e-15), (1e-42, 1e8):
            scene = Scene()
            add_tile(scene, "Tile", [(width * u, height * v) for u, v in UVS])
            self.assertRegex(self.refusal(scene), '100% .* "Tile".* is collapsed')

    def test_mirrored_halves_overlap(self):
        self.assertIn("50% of", self.refusal(benches(1, [(0.45 * (1 - u), v) for u, v in UVS])))

    def test_a_slight_overlap_is_only_a_warning(self):
        result = self.bake(benches(2, [(0.42 + 0.5 * u, v) for u, v in UVS]), **KEEP)
        self.assertEqual(result.warnings, ["uv_overlap"])
        self.assertIn('3% of the TEXCOORD_1 of node "Bench"', messages(result, "uv_overlap")[0])

    def test_a_density_beyond_the_limit_names_one_that_fits(self):
        message = self.refusal(benches(9), texels_per_unit=1e5, atlas_size=16384)
        self.assertRegex(message, r"a `texels_per_unit` of \d+ would fit")

    def test_a_rebake_holds_the_rectangles(self):
        before = rectangles(self.bake(benches(3), **KEEP))
        scene = benches(6)
        scene.document["nodes"][1]["translation"] = [9, 0, 0]
        scene.document["nodes"][2]["scale"] = [0.5, 1, 1]
        result = self.rebake(scene, **KEEP)
        after = rectangles(result)
        self.assertEqual([after[node] == before[node] for node in range(3)], [True, True, False])
        self.assertEqual((result.document["nodes"], result.warnings), (scene.document["nodes"], []))
        self.assert_one_each(result)
        self.assert_apart(result, 2)
        for node in range(6):
            self.assert_light(result, 1, node)
        self.assertEqual(rectangles(self.rebake(scene, **KEEP)), after)

    def test_a_rebake_places_a_whole_node_again_when_one_set_changes(self):
        def with_floor(scene):
            add_tile(scene, "Floor", corners=[(x, -1, z - 5) for x, _, z in CORNERS])
            return scene

        before = rectangles(self.bake(with_floor(benches(2)), **KEEP))
        result = self.rebake(with_floor(benches(2, [(0.55 + 0.45 * u, v + 1) for u, v in UVS])), **KEEP)
        self.assertEqual(rectangles(result)[3], before[3])
        self.assert_one_each(result)
        self.assert_apart(result, 2)

    def test_a_rebake_holds_a_mesh_with_a_vertex_that_no_triangle_uses(self):
        scene = Scene()
        add_tile(scene, "Tile", corners=[*CORNERS, (0, 1, 0)], uvs=None)
        uvs = add_array(scene, [*UVS, (0, 0)])
        first_primitive(scene)["attributes"].update(TEXCOORD_0=uvs, TEXCOORD_1=uvs)
        scene.light("Sun", "directional", math.pi)
        before = rectangles(self.bake(scene, **KEEP))
        result = self.rebake(scene, **KEEP)
        self.assertEqual((rectangles(result), result.warnings), (before, []))


def props(count, gap):
    """Instances of a mesh 20 cm across. Its two charts are `gap` apart, and only the first faces the sun."""
    scene = Scene()
    top, width = [(x / 10, y, z / 10) for x, y, z in CORNERS], (1 - gap) / 2
    add_tile(scene, "Prop", [(width * u, v) for u, v in UVS], top)
    add_tile(scene, "Under", [(1 - width * u, v) for u, v in UVS], [(x, -0.1, z) for x, _, z in top[::-1]])
    join_last_meshes(scene)
    for index in range(1, count):
        scene.node(name=f"Prop {index}", mesh=0, translation=[index, 0, 0])
    scene.light("Sun", "directional", math.pi)
    return scene


class ChartGaps(RectangleTest):
    def assert_cells(self, result, node, cells):
        low, high = box(result, node)
        np.testing.assert_allclose(high - low, cells, atol=0.01)

    def test_a_small_rectangle_widens_until_its_charts_share_no_texel(self):
        result = self.bake(props(1, 0.1), **KEEP)
        self.assert_cells(result, 0, (20, 1))
        self.assertEqual(result.warnings, [])
        self.assert_light(result, 1)
        self.assert_cells(self.rebake(props(2, 0.1), **KEEP), 1, (20, 1))

    def test_a_gap_that_no_page_could_part_is_named_once_for_its_mesh(self):
        for result in self.bake(props(3, 0.001), **KEEP), self.rebake(props(3, 0.001), **KEEP):
            self.assertEqual(result.warnings, ["uv_overlap"])
            self.assertIn('node "Prop" are only 0.002 texels', messages(result, "uv_overlap")[0])
            self.assert_cells(result, 0, (2, 1))

    def test_many_small_nodes_leave_the_automatic_density_one_page(self):
        result = self.bake(props(100, 0.1), **{**KEEP, "texels_per_unit": "auto"})
        self.assertEqual((len(result.manifest["lightmaps"]), result.warnings), (1, ["uv_overlap"]))


def terrace(count, instances=1, last_width=2):
    """A mesh of square primitives in a row. Each takes a quarter of a page of SMALL."""
    scene = Scene()
    for index in range(count):
        width = last_width if index == count - 1 else 2
        add_tile(scene, "Terrace", None, [(3 * index + x * width / 2, y, z) for x, y, z in CORNERS])
        if index:
            join_last_meshes(scene)
    for index in range(1, instances):
        scene.node(name=f"Terrace {index}", mesh=0, translation=[0, 0, 3 * index])
    scene.light("Sun", "directional", math.pi)
    return scene


def yard():
    """A terrace that is too large for a page, and two instances of a mesh of two primitives."""
    scene = terrace(6)
    for index in range(2):
        add_tile(scene, "Bench", None, [(x + 3 * index, y, z + 3) for x, y, z in CORNERS])
    join_last_meshes(scene)
    scene.node(name="Bench 1", mesh=1, translation=[0, 0, 3])
    return scene


class OneRectangle(RectangleTest):
    def assert_lit(self, result, triangles):
        self.assert_one_each(result)
        self.assertEqual(sum(len(result.corners(surface["node"], index=surface["primitive"]))
                             for surface in result.manifest["surfaces"]), triangles)
        for node in rectangles(result):
            self.assert_light(result, 1, node)

    def test_the_primitives_of_an_instance_share_a_rectangle(self):
        scene = terrace(3, instances=4)
        result = self.bake(scene, **SMALL)
        self.assertEqual(result.document["nodes"], scene.document["nodes"])
        self.assertEqual(len(result.manifest["lightmaps"]), 4)
        self.assert_lit(result, 24)

    def test_a_node_that_fits_a_page_is_not_spread_over_two(self):
        scene = terrace(3)
        for name in "Second", "Third":
            scene.document["meshes"].append(scene.document["meshes"][0])
            scene.node(name=name, mesh=len(scene.document["meshes"]) - 1, translation=[0, 0, 3 * len(name)])
        result = self.bake(scene, **SMALL)
        self.assertEqual(result.document["nodes"], scene.document["nodes"])
        self.assert_lit(result, 18)

    def test_a_node_too_large_for_a_page_gets_children(self):
        for instances in 1, 2:
            with self.subTest(instances=instances):
                scene = terrace(6, instances)
                result = self.bake(scene, **SMALL)
                nodes, own = result.document["nodes"], len(scene.document["nodes"])
                self.assertEqual([node.get("children") for node in nodes[:instances]],
                                 [[own + index] for index in range(instances)])
                self.assertEqual(nodes[own:],
                                 [{"name": node["name"], "mesh": 1} for node in nodes[:instances]])
                for surface in result.manifest["surfaces"]:
                    corners = result.corners(surface["node"], index=surface["primitive"])
                    self.assertEqual(corners[..., 0].mean(), 3 * surface["split_from"]["primitive"])
                    self.assertEqual(surface["split_from"]["node"], surface["node"] % own)
                self.assert_lit(result, 12 * instances)
                again = self.rebake(scene, **SMALL)
                self.assertEqual((again.manifest["surfaces"], again.document, again.warnings),
                                 (result.manifest["surfaces"], result.document, []))

    def test_a_node_whose_children_are_null_gets_them(self):
        scene = terrace(6)
        scene.document["nodes"][0]["children"] = None
        result = self.bake(scene, ["TYPE_MISMATCH"], **SMALL)
        self.assertEqual(result.document["nodes"][0]["children"], [2])
        self.assert_lit(result, 12)

    def test_a_node_without_a_lightmap_keeps_the_whole_mesh(self):
        result = self.bake(terrace(6, 2), **SMALL, objects={"Terrace 1": {"scale": 0}})
        mesh = result.document["meshes"][result.document["nodes"][1]["mesh"]]
        self.assertEqual(len(mesh["primitives"]), 6)
        self.assert_lit(result, 12)

    def test_children_are_baked_and_animated_as_their_parent_is(self):
        scene = terrace(6)
        scene.document["nodes"][0].update(name="UCX_Terrace", extras={"kiln": {"static": True}}, weights=[0])
        rise = add_array(scene, [(0, 1, 0)] * 4, min=[0, 1, 0], max=[0, 1, 0])
        for primitive in scene.document["meshes"][0]["primitives"]:
            primitive["targets"] = [{"POSITION": rise}]
        sampler = {"input": add_array(scene, [0, 1], min=[0], max=[1]), "output": add_array(scene, [0, 1])}
        scene.add("animations", {"samplers": [sampler],
                                 "channels": [{"sampler": 0, "target": {"node": 0, "path": "weights"}}]})
        pointed = {"path": "pointer", "extensions": {POINTER: {"pointer": "/nodes/0/weights"}}}
        scene.add("animations", {"samplers": [sampler], "channels": [{"sampler": 0, "target": pointed}]})
        scene.document["extensionsUsed"].append(POINTER)
        result = self.bake(scene, **SMALL)
        plain, pointing = ([channel["target"] for channel in animation["channels"]]
                           for animation in result.document["animations"])
        self.assertEqual([target["node"] for target in plain], [0, 2])
        self.assertEqual([target["extensions"][POINTER]["pointer"] for target in pointing],
                         ["/nodes/0/weights", "/nodes/2/weights"])
        self.assert_lit(result, 12)

    def test_children_belong_to_their_parents_level_of_detail(self):
        for drop in 0.1, 1:
            scene = terrace(6, 2)
            scene.document["nodes"][0]["name"] = "Terrace_LOD0"
            scene.document["nodes"][1].update(name="Terrace_LOD1", translation=[0, -drop, 0])
            self.assert_lit(self.bake(scene, **SMALL), 24)

    def test_children_have_the_settings_of_a_parent_without_a_name(self):
        scene = terrace(6)
        del scene.document["nodes"][0]["name"]
        objects = {"*": {"static": False}, "node 0": {"static": True}}
        self.assert_lit(self.bake(scene, **SMALL, objects=objects), 12)

    def test_a_glob_does_not_see_the_name_that_children_of_such_a_parent_get(self):
        scene = terrace(6)
        del scene.document["nodes"][0]["name"]
        scene.node(name="Crate 0")
        self.assert_lit(self.bake(scene, **SMALL, objects={"* 0": {"static": False}}), 12)

    def test_a_new_instance_takes_a_whole_rectangle(self):
        for instances in 1, 2:
            with self.subTest(instances=instances):
                before = rectangles(self.bake(terrace(2, instances), **SMALL))
                result = self.rebake(terrace(2, 4), **SMALL)
                self.assertEqual({node: rectangles(result)[node] for node in before}, before)
                self.assertEqual((len(result.document["meshes"]), len(result.document["nodes"])), (1, 5))
                self.assert_apart(result, 2)
                self.assert_lit(result, 16)

    def test_a_changed_primitive_stays_with_its_node(self):
        def with_floor(scene):
            add_tile(scene, "Floor", None, [(2 * x, y, z - 5) for x, y, z in CORNERS])
            return scene

        for instances in 1, 2:
            with self.subTest(instances=instances):
                self.bake(with_floor(terrace(3, instances)), **SMALL)
                scene = with_floor(terrace(3, instances, last_width=1.5))
                result = self.rebake(scene, **SMALL)
                self.assertEqual(result.document["nodes"], scene.document["nodes"])
                self.assert_lit(result, 6 * instances + 2)

    def test_a_base_of_the_first_release_keeps_its_texels_and_gets_children(self):
        def places(result):
            """Each primitive's corners with their page and their place on it."""
            found = []
            for surface in result.manifest["surfaces"]:
                node, index = surface["node"], surface["primitive"]
                found.append((result.document["nodes"][node]["name"], surface["lightmap"],
                              surface["scale_offset"], result.corners(node, index=index).tolist(),
                              result.corners(node, "TEXCOORD_1", index).tolist()))
            return sorted(found)

        old = Result(RELEASED_BASE)
        self.assertEqual([len(found) for found in rectangles(old).values()], [3, 2, 2])
        shutil.copytree(RELEASED_BASE, self.out)
        for _ in "from the release", "from that rebake":
            result = self.rebake(yard(), **SMALL)
            self.assertEqual((places(result), result.warnings), (places(old), []))
            self.assertEqual(validator_errors(self.out / "scene.glb"), [[]])
            self.assert_lit(result, 20)
