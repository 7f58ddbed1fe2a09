"""Inspections from the command line and over both protocols."""
import json
import shlex
import shutil

from PIL import Image

from cli_support import CliTest, assignments
from support import QUICK, DaemonTest
from test_preview_api import plain_png

FEW = "--set=places=200"


class InspectCommandTest(CliTest):
    def bake(self, folder, *options, **settings):
        keys = assignments({**QUICK, **settings})
        return self.kiln_json("bake", "level.glb", "-o", folder, *options, *keys)

    def test_a_right_bake_passes_as_a_job_and_as_a_folder(self):
        job = self.bake("out", "--data", "store")
        report = self.kiln_json("inspect", "out", FEW)
        self.assertEqual((report["passed"], report["share"], report["places"], report["surfaces"]),
                         (True, 0, 200, []))
        self.assertEqual(self.kiln_json("inspect", job["id"], "--data", "store", FEW), report)
        self.assertIn("Passed: 0.00%", self.kiln("inspect", "out", FEW).stdout)

    def test_a_damaged_bake_fails_with_a_command_that_draws_the_fault(self):
        folder = "it's $(here)"
        self.bake(folder)
        self.bake("dim", exposure=0.25)
        shutil.copy(self.folder / "dim/lightmap-0.exr", self.folder / folder)
        [surface] = self.kiln_json("inspect", folder, FEW, status=1)["surfaces"]
        self.assertEqual([surface[key] for key in ("object", "fault", "share", "value", "reference")],
                         ["Floor", "too_dark", 1, [0.25] * 3, [1] * 3])
        text = self.kiln("inspect", folder, FEW, status=1).stdout
        self.assertRegex(text, r"100.00%  Floor.*: too dark")
        self.assertIn(surface["command"], text)
        self.kiln(*shlex.split(surface["command"])[1:], "--set=exposure=1")
        with Image.open(self.folder / "off-1.png") as picture:
            self.assertAlmostEqual(picture.getpixel((640, 360))[0], 137, delta=1)  # 0.25 in sRGB
        for share, status in [("100%", 0), ("1", 0), ("0.99", 1), ("2", 2), ("half", 2)]:
            self.kiln("inspect", folder, FEW, "--max-share", share, status=status)

    def test_the_panorama_is_part_of_the_reference(self):
        self.write("sky.png", plain_png("white"))
        self.bake("out", environment={"image": "sky.png", "intensity": 9})
        self.kiln("inspect", "out", FEW)
        (self.out / "input-0.png").unlink()
        self.assertIn('"sky.png"', self.kiln("inspect", "out", FEW, status=1).stderr)


class InspectApiTest(DaemonTest):
    def test_both_protocols_give_the_report_and_name_a_bad_key(self):
        job = self.daemon.bake()
        path = f"/v1/jobs/{job['id']}/inspect"
        report = self.daemon.request("POST", path, {"places": 50, "max_share": 0.1}).expect(200).json
        self.assertEqual(json.dumps(report), json.dumps(
            {"passed": True, "share": 0, "max_share": 0.1, "places": 50, "surface_count": 0, "surfaces": []}))
        with self.daemon.rpc() as rpc:
            self.assertEqual(rpc.call("jobs.inspect", id=job["id"], places=50, max_share=0.1), report)
        self.assert_refused(self.daemon.request("POST", path, {"places": 0}), 400, "bad_setting", "places")
        self.daemon.request("POST", "/v1/jobs/none/inspect", {}).expect(404)
