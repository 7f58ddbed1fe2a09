"""Previews over the network and from the command line, and the warm processes behind them."""
import base64
import io
import json
import os
import signal

from PIL import Image

from chaos import children
from cli_support import CliTest
from support import ENDLESS, QUICK, Daemon, DaemonTest, floor_scene, wait_until

ABOVE = {"position": [0, 3, 0], "target": [0, 0, 0], "up": [0, 0, -1], "fov": 30}
SMALL = {"width": 16, "height": 16, "camera": ABOVE, "exposure": 1, "tonemap": "none"}
MIXED = {**QUICK, "light_mode": "mixed", "mixed_mode": "baked_indirect"}
GREY = 188  # an albedo of 0.5 under a texel of 1, in sRGB


def preview(daemon, job, **keys):
    return daemon.request("POST", f"/v1/jobs/{job['id']}/preview", {**SMALL, **keys})


def middle(reply):
    return Image.open(io.BytesIO(reply.expect(200).body)).convert("RGB").getpixel((8, 8))


def plain_png(color):
    file = io.BytesIO()
    Image.new("RGB", (2, 2), color).save(file, "PNG")
    return file.getvalue()


def scene_with_tile():
    scene = floor_scene()
    corners = [(-0.2, 0, -0.2), (-0.2, 0, 0.2), (0.2, 0, 0.2), (0.2, 0, -0.2)]
    tile = scene.quad("Tile", corners, color=(0, 0, 0), emission=(0, 1, 0))
    scene.document["nodes"][tile].update(translation=[5, 1, 0], extras={"kiln": {"static": False}})
    return scene.glb()


class PreviewTest(DaemonTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.job = cls.daemon.bake(scene_with_tile(), MIXED)

    def assert_color(self, reply, expected):
        for got, wanted in zip(middle(reply), expected):
            self.assertAlmostEqual(got, wanted, delta=6)

    def test_both_protocols_give_the_picture_and_its_camera(self):
        reply = preview(self.daemon, self.job)
        self.assert_color(reply, [GREY] * 3)
        self.assertEqual((reply.headers["Content-Type"], reply.headers["Kiln-Exposure"]), ("image/png", "1"))
        self.assertEqual(json.loads(reply.headers["Kiln-Camera"]), ABOVE)
        with self.daemon.rpc() as rpc:
            result = rpc.call("jobs.preview", id=self.job["id"], settings=SMALL)
        self.assertEqual((base64.b64decode(result["data"]), result["camera"]), (reply.body, ABOVE))

    def test_changes_last_for_one_request(self):
        self.assert_color(preview(self.daemon, self.job, lights={"Sun": {"color": [1, 0, 0]}}), (GREY, 0, 0))
        moved = {"T*": {"translation": [0.3, 1, 0], "scale": [3, 1, 1], "rotation": [0, 2, 0, 0]}}
        red, green, _ = middle(preview(self.daemon, self.job, objects=moved))
        self.assertEqual((red < 100, green), (True, 255))
        self.assert_color(preview(self.daemon, self.job), [GREY] * 3)

    def test_cookies_of_the_request_and_of_the_bake(self):
        cookie = {"lights": {"Sun": {"cookie": "c.png"}}}
        blue, red = (self.daemon.put(plain_png(color)) for color in ("blue", "red"))
        job = self.daemon.bake(settings={**MIXED, **cookie}, files={"c.png": blue})
        self.assert_color(preview(self.daemon, job), (0, 0, GREY))
        self.assert_color(preview(self.daemon, job, **cookie, files={"c.png": red}), (GREY, 0, 0))
        outputs = {"outputs": [{"encoding": "rgbm", "compression": "none"}]}
        added = self.daemon.request("POST", f"/v1/jobs/{job['id']}/encode", outputs).expect(201).json
        self.daemon.wait(added["id"])
        self.assert_color(preview(self.daemon, job, output=0), (0, 0, GREY))
        self.daemon.request("DELETE", f"/v1/jobs/{job['id']}").expect(204)
        self.assert_color(preview(self.daemon, added, output=0), (0, 0, GREY))

    def test_refusals_name_the_key_and_keep_the_process(self):
        preview(self.daemon, self.job).expect(200)
        before = children(self.daemon.process)
        for keys, field in [({"width": 0}, "width"), ({"view": "lot"}, "view"),
                            ({"camera": {"node": -1}}, "camera.node"),
                            ({"camera": {**ABOVE, "target": [0, 3, 0]}}, "camera.target"),
                            ({"objects": {"Floor": {"scale": [2, 2, 2]}}}, "objects.Floor"),
                            ({"objects": {"Tile": {"rotation": [0, 0, 0, 0]}}}, "objects.Tile.rotation"),
                            ({"lights": {"Son": {"intensity": 1}}}, "lights.Son"),
                            ({"lights": {"Sun": {"cookie": "none.png"}}}, "lights.Sun.cookie")]:
            self.assert_refused(preview(self.daemon, self.job, **keys), 400, "bad_setting", field)
        self.assert_refused(preview(self.daemon, self.job, files={"a": "b"}), 400, "bad_request", "files")
        self.assertEqual(preview(self.daemon, {"id": "none"}).status, 404)
        preview(self.daemon, self.job).expect(200)
        self.assertEqual(children(self.daemon.process), before)

    def test_a_burst_computes_the_latest_of_each_client(self):
        calls = [{"jsonrpc": "2.0", "id": i, "method": "jobs.preview",
                  "params": {"id": self.job["id"], **SMALL, "client": "other" if i == 3 else None}}
                 for i in range(10)]
        with self.daemon.rpc() as rpc:
            rpc.send("\n".join(map(json.dumps, calls)).encode())
            replies = [rpc.receive() for _ in calls]
        self.assertEqual(sorted(reply["id"] for reply in replies if "result" in reply), [3, 9])
        codes = {reply["error"]["data"]["code"] for reply in replies if "error" in reply}
        self.assertEqual(codes, {"superseded"})

    def test_does_not_wait_for_bakes(self):
        endless = self.daemon.submit(settings=ENDLESS)
        self.addCleanup(self.daemon.request, "DELETE", f"/v1/jobs/{endless['id']}")
        preview(self.daemon, self.job).expect(200)
        self.assertEqual(preview(self.daemon, endless).expect(409).error["code"], "conflict")

    def test_processes_are_bounded_replaced_and_dropped(self):
        with Daemon() as daemon:
            jobs = [daemon.bake() for _ in range(6)]
            wait_until(lambda: len(children(daemon.process)) <= 1)  # a spare one may wait for a bake
            spare = set(children(daemon.process))

            def warm():
                return set(children(daemon.process)) - spare

            for job in jobs:
                preview(daemon, job).expect(200)
            wait_until(lambda: len(warm()) == 4)
            daemon.request("DELETE", f"/v1/jobs/{jobs[5]['id']}").expect(204)
            wait_until(lambda: len(warm()) == 3)
            preview(daemon, jobs[5]).expect(404)
            for pid in warm():
                os.kill(pid, signal.SIGKILL)
            wait_until(lambda: not warm())
            preview(daemon, jobs[4]).expect(200)

    def test_clients_jobs_and_the_daemon_may_go_midway(self):
        large = {**SMALL, "width": 4096, "height": 4096}
        with Daemon() as daemon:
            doomed, kept = daemon.bake(), daemon.bake()
            with daemon.rpc() as rpc:
                preview(daemon, doomed).expect(200)
                rpc.start("jobs.preview", id=doomed["id"], **large)
                daemon.request("DELETE", f"/v1/jobs/{doomed['id']}").expect(204)
                reply = rpc.receive()
                self.assertTrue("result" in reply or reply["error"]["data"]["code"] == "not_found")
            leaver = daemon.http()
            leaver.request("POST", f"/v1/jobs/{kept['id']}/preview", json.dumps({**SMALL, "width": 4096}))
            leaver.close()
            self.assert_color(preview(daemon, kept), [GREY] * 3)
            with daemon.rpc() as rpc:
                rpc.start("jobs.preview", id=kept["id"], **large)
                rpc.call("health")
                self.assertEqual(daemon.stop(), 0)


class PreviewCommandTest(CliTest):
    def test_bake_draws_from_a_scratch_store(self):
        self.kiln("bake", "level.glb", "-o", "out", "--set", "atlas_size=32", "--set", "seed=1", "--preview")
        self.assertEqual(Image.open(io.BytesIO(self.files()["preview.png"])).size, (1280, 720))

    def test_preview_uploads_a_cookie(self):
        self.write("mixed.json", json.dumps(MIXED).encode())
        self.write("view.json", json.dumps(SMALL).encode())
        self.write("red.png", plain_png("red"))
        job = self.kiln_json("bake", "level.glb", "-o", "out", "--data", "store", "--settings", "mixed.json")
        command = ["preview", job["id"], "--data", "store", "--settings", "view.json"]
        result = self.kiln_json(*command, "-o", "a.png", "--set", "lights.Sun.cookie=red.png")
        self.assertEqual(result, {"camera": ABOVE, "exposure": 1})
        picture = Image.open(io.BytesIO((self.folder / "a.png").read_bytes()))
        self.assertEqual(picture.getpixel((8, 8))[1:3], (0, 0))
        self.assertIn("cannot write", self.kiln(*command, "-o", "none/a.png", status=1).stderr)
        self.assertIn("-o FILE", self.kiln(*command, status=2).stderr)
