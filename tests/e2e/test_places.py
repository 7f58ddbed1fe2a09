"""What lets a viewer point at things: the places of warnings, and the manifest's labels."""
import json

import numpy

from import_support import OBJ
from support import QUICK, DaemonTest, floor_scene

CUBE = [(x, y, z) for x in (-0.1, 0.1) for y in (-0.1, 0.1) for z in (-0.1, 0.1)]
CUBE_FACES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
SQUARE = [(-0.3, 0, -0.4), (-0.3, 0, 0.4), (0.3, 0, 0.4), (0.3, 0, -0.4)]  # within a ball of radius 0.5


def add_cube(scene, name, at, inside_out=False):
    indices = [face[corner] for face in CUBE_FACES for corner in (0, 1, 2, 0, 2, 3)]
    node = scene.mesh(name, CUBE, indices[::-1] if inside_out else indices)
    scene.document["nodes"][node]["translation"] = at


def add_square(scene, name, at):
    """Returns its primitive, which has a first UV set."""
    scene.document["nodes"][scene.quad(name, SQUARE)]["translation"] = at
    primitive = scene.document["meshes"][-1]["primitives"][0]
    primitive["attributes"]["TEXCOORD_0"] = scene.accessor([(0, 0), (0, 1), (1, 1), (1, 0)], "VEC2", 5126)
    return primitive


def faulty_scene():
    scene = floor_scene()
    add_cube(scene, "Bulb", [0.5, 0.5, 0.5])
    scene.light("Shut in", "point", 1, (0.5, 0.5, 0.5))
    add_cube(scene, "Crate", [-0.5, 0.3, 0.5], inside_out=True)
    add_square(scene, "Rug", [3, 0, 0])
    texture = scene.add("textures", {"source": scene.add("images", {"uri": "lost.png"})})
    scene.document["materials"][-1]["pbrMetallicRoughness"]["baseColorTexture"] = {"index": texture}
    collapsed = add_square(scene, "Mat", [-3, 0, 1])
    collapsed["attributes"]["TEXCOORD_1"] = scene.accessor([(0, 0)] * 4, "VEC2", 5126)
    scene.document["nodes"][scene.light("Flat", "spot", 1, (0, 2, 0))]["scale"] = [0, 0, 0]
    return scene.glb()


def places(job):
    assert job["state"] == "done", job["error"]
    return {each["code"]: (*each["place"]["position"], each["place"]["radius"])
            for each in job["warnings"] if "place" in each}


class PlacesTest(DaemonTest):
    def manifest(self, job):
        return json.loads(self.daemon.file(job["id"], "manifest.json"))

    def test_warnings_lie_where_their_subjects_do_in_the_baked_scene(self):
        settings = {**QUICK, "atlas_size": 64, "axes": "unity", "unit_scale": 2,
                    "reflections": {"positions": [[1, 1, 1]], "size": 16}}
        job = self.daemon.bake(faulty_scene(), settings)
        self.assertEqual(places(job), {
            "light_enclosed": (1, 1, 1, 0.5), "reflection_buried": (1, 1, 1, 0.5),
            "inside_out": (-1, 0.6, 1, 0.3464), "missing_texture": (6, 0, 0, 1), "uv_overlap": (-6, 0, 2, 1),
            "light_left_out": (0, 4, 0, 0.5)})
        self.assertEqual(len(job["warnings"]), 6)
        self.assertEqual(self.manifest(job)["warnings"], job["warnings"])
        again = self.daemon.bake(faulty_scene(), settings, base=job["id"])
        self.assertEqual(places(again), places(job))

    def test_a_sun_that_is_shut_out_points_at_the_roof(self):
        scene = floor_scene()
        scene.quad("Roof", [(-3, 1, -4), (3, 1, -4), (3, 1, 4), (-3, 1, 4)])
        self.assertEqual(places(self.daemon.bake(scene.glb()))["light_enclosed"], (0, 1, 0, 5))

    def test_an_imported_scenes_missing_texture_has_a_place(self):
        files = {"Café.mtl": self.daemon.put(b"newmtl paint\nmap_Kd lost.png\n")}
        job = self.daemon.bake(OBJ.encode(), files=files)
        self.assertEqual(places(job), {"missing_texture": (0, 0.25, 0, 1.4361)})

    def test_a_light_that_falls_back_says_why(self):
        scene = floor_scene()
        for index in range(4):
            scene.light(f"Lamp {index}", "point", 4 - index, (index / 4, 1, 0))
        job = self.daemon.bake(scene.glb(), {**QUICK, "light_mode": "mixed", "mixed_mode": "shadowmask"})
        told = [(light["mode"], light["baked_as"], light["channel"] is None, light["fallback"])
                for light in self.manifest(job)["lights"]]
        self.assertEqual(told, [("mixed", "mixed", False, None)] * 4
                         + [("mixed", "baked", True, "shadowmask_overflow")])
        self.assertEqual(places(job), {"shadowmask_overflow": (0.75, 1, 0, 0.5)})

    def test_surfaces_have_the_names_that_settings_take_and_their_density(self):
        scene = floor_scene()
        scene.document["materials"][0]["name"] = "Stone"
        scene.node(mesh=0, translation=[5, 0, 0], scale=[2, 1, 2])
        add_square(scene, "Rug", [-3, 0, 0])
        settings = {**QUICK, "atlas_size": 128, "texels_per_unit": 16, "objects": {"Rug": {"scale": 2}},
                    "materials": {"material 1": {"albedo": [1, 0, 0]}}}
        surfaces = self.manifest(self.daemon.bake(scene.glb(), settings))["surfaces"]
        self.assertEqual([(each["name"], each["material"]) for each in surfaces],
                         [("Floor", "Stone"), ("node 2", "Stone"), ("Rug", "material 1")])
        numpy.testing.assert_allclose([each["texels_per_unit"] for each in surfaces], [16, 16, 32], 0.06)
