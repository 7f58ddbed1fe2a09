"""Settings that change how a scene is read must hold in every step that reads it again."""
import math

import numpy as np

from formats_support import CORNERS, FormatTest
from scenes import Scene
from support import QUICK, DaemonTest
from test_preview_api import middle, preview

CEILING = {"position": [0, 0.5, 0], "target": [0, 1, 0], "up": [0, 0, 1], "fov": 30}


def room(unit):
    """A lamp between a floor and a ceiling, with a gizmo and a hull in its way. `unit` is in a metre."""
    scene = Scene()
    scene.quad("Floor", [(x * unit, 0, z * unit) for x, _, z in CORNERS], color=(0, 0, 0))
    scene.quad("Ceiling", [(x * unit, unit, z * unit) for x, _, z in reversed(CORNERS)])
    for name, height in ("Gizmo", 0.2), ("UCX_Floor", 0.3):
        scene.quad(name, [(x * unit, height * unit, z * unit) for x, _, z in CORNERS])
    scene.light("Lamp", "spot", 4 * math.pi, (0, 0.9 * unit, 0))
    scene.document["extensions"]["KHR_lights_punctual"]["lights"][0]["range"] = 1.5 * unit
    for material, name in zip(scene.document["materials"], ("Carpet", "Plaster", "Gizmo")):
        material["name"] = name
    return scene


MATERIALS = {"Carpet": {"albedo": [0, 0.8, 0]}, "Gizmo": {"static": False}}


class BakeTest(FormatTest):
    def test_millimetres_bake_as_metres_do(self):
        in_metres = self.bake(room(1), materials=MATERIALS, samples=64)
        wanted = [in_metres.light(node) for node in (0, 1)]
        self.assertTrue(wanted[1][1] > 0.1 and wanted[1][0] < 0.001, wanted)
        result = self.bake(room(1000), materials=MATERIALS, samples=64, unit_scale=0.001)
        self.assertEqual((result.nodes, result.warnings), ([0, 1], ["left_out"]))
        np.testing.assert_allclose([result.light(node) for node in (0, 1)], wanted, rtol=0.05, atol=0.001)
        self.assertEqual(self.bake(room(1000), materials=MATERIALS).warnings.count("odd_scale"), 1)

    def test_a_second_face_keeps_the_settings_of_a_material_without_a_name(self):
        scene = Scene()
        scene.quad("Floor", CORNERS, color=(0, 0, 0))
        scene.quad("Awning", [(x, 0.5, z) for x, _, z in CORNERS])
        scene.document["materials"][1]["doubleSided"] = True
        scene.light("Sun", "directional", math.pi)
        entry = {"cast_shadows": False, "sides": "both"}
        result = self.bake(scene, bounces=0, materials={"material 1": entry})
        self.assertEqual(len(result.document["materials"]), 3)
        self.assert_light(result, 1)


class RelightTest(DaemonTest):
    def test_previews_and_relights_read_the_scene_as_the_bake_did(self):
        settings = {**QUICK, "samples": 64, "materials": MATERIALS, "realtime": {"texels_per_unit": 8}}
        colors = []
        for unit in 1, 1000:
            job = self.daemon.bake(room(unit).glb(), {**settings, "unit_scale": 1 / unit})
            colors += [middle(preview(self.daemon, job, camera=CEILING, relight=relit))
                       for relit in (False, True)]
        self.assertTrue(colors[0][1] > 50 and colors[0][0] == 0, colors)
        np.testing.assert_allclose(colors, [colors[0]] * 4, atol=10)
        off = preview(self.daemon, job, camera=CEILING, relight=True, lights={"Lamp": {"enabled": False}})
        self.assertEqual(middle(off), (0, 0, 0))
