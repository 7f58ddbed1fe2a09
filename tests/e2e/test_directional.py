"""Directional lightmaps under a normal map, against the same bumps as real normals."""
import json

from bumps_support import bake_floor, error
from cli_support import CliTest, assignments
from support import QUICK, DaemonTest

KINDS = ["sh", "rnm", "mono_sh", "dominant", "none"]


class BumpsTest(DaemonTest):
    def bake(self, kind, **more):
        return bake_floor(self.daemon, self.daemon.folder, "two coloured lamps", kind,
                          samples=4, bounces=0, **more)

    def test_more_bytes_come_nearer_under_coloured_lamps(self):
        reference, errors = self.bake(None).shade(), {}
        for kind in KINDS:
            floor = self.bake(kind, outputs=[{"platform": "standalone", "container": "dds"}])
            errors[kind] = error(floor.shade(), reference)
            self.assertLess(error(floor.shade(is_encoded=True), floor.shade()), 0.05, kind)
        self.assertEqual(sorted(errors, key=errors.get), KINDS, errors)
        self.assertLess(errors["sh"], 0.02)


class FolderTest(CliTest):
    def test_a_folder_is_drawn_and_baked_over(self):
        for kind in "sh", "rnm":
            self.kiln("bake", "level.glb", "-o", "out", *assignments({**QUICK, "directional": kind}))
            self.kiln("preview", "out", "-o", "a.png", *assignments({"width": 16, "height": 16}))
            page = json.loads((self.out / "manifest.json").read_text())["lightmaps"][0]
            self.assertEqual({path.name for path in self.out.glob("*.exr")}, {page["color"], *page[kind]})
