"""OBJ, FBX and Collada scenes that are sent as they are, and converted in the baking child."""
import base64
import json
import pathlib
import signal

from farm_support import Nats, Worker, hashes
from import_support import MTL, OBJ, ImportCase
from support import ENDLESS, QUICK, Daemon, clean_environment, wait_until
from test_import import COLLADA, FBX
from test_preview_api import middle, preview

OBJ_FILES = {"Café.mtl": MTL.encode()}


def send(daemon, scene, files, **members):
    blobs = {name: daemon.put(content) for name, content in files.items()}
    return daemon.submit(scene.encode() if isinstance(scene, str) else scene, files=blobs, **members)


def bake(daemon, scene, files, **members):
    return daemon.wait(send(daemon, scene, files, **members)["id"])


def messages(job):
    assert job["state"] == "done", job["error"]
    return {warning["code"]: warning["message"] for warning in job["warnings"]}


class SentAsItIs(ImportCase):
    @classmethod
    def setUpClass(cls):
        cls.daemon = cls.enterClassContext(Daemon())

    def assert_as_the_command(self, name, scene, files):
        """The job has no name, so its format is known by its content alone."""
        for path, content in {name: scene, **files}.items():
            self.write(f"art/{path}", content)
        self.bake(f"art/{name}")
        job = bake(self.daemon, scene, files)
        self.assertEqual({name: self.daemon.file(job["id"], name) for name in hashes(job)}, self.files())
        return job

    def test_an_obj_finds_its_files_as_it_does_on_a_disk(self):
        wood, glow = self.picture("x.png", (10, 20, 30)), self.picture("x.tga", (200, 100, 0))
        mtl = MTL + "map_Kd C:\\work\\maps\\Wood.png\nmap_Ke ./old/../../shared/glow%20map.tga\n"
        files = {"CAFE\u0301.MTL": mtl.encode(), "maps/wood.png": wood, "old/wood.png": glow,
                 "../shared/glow map.tga": glow}
        job = self.assert_as_the_command("a.obj", OBJ.encode("utf-16"), files)
        self.assertEqual((messages(job), self.first_image(), len(self.document["images"])), ({}, wood, 2))

    def test_fbx_and_collada_give_the_commands_bytes(self):
        png = base64.b64encode(self.picture("x.png", (10, 20, 30))).decode()
        self.assert_as_the_command("a.fbx", FBX.replace("PICTURE", png).encode(), {})
        self.assert_as_the_command("a.dae", COLLADA.encode(), {})

    def test_the_scenes_own_name_finds_its_materials(self):
        files = {"level.mtl": MTL.encode()}
        self.assertEqual(messages(bake(self.daemon, OBJ, files, name="level.obj")), {})
        listed = {**files, "level.obj": OBJ.encode()}
        self.assertEqual(messages(bake(self.daemon, OBJ, listed, name="Monday")), {})

    def test_a_missing_file_is_named_and_not_sought_on_the_servers_disk(self):
        self.write_obj()
        self.picture("wood.png", (10, 20, 30))
        with Daemon(cwd=self.folder) as daemon:
            self.assertIn('"Café.mtl"', messages(bake(daemon, OBJ, {}))["missing_materials"])
            for path in ("wood.png", self.folder / "wood.png"):
                job = bake(daemon, OBJ, {"Café.mtl": f"{MTL}map_Kd {path}\n".encode()})
                self.assertIn('"wood.png" is missing', messages(job)["missing_texture"])

    def test_a_broken_file_is_named(self):
        broken = {"cut.fbx": (FBX[:400], "FBX"), "cut.dae": (COLLADA[:600], "Collada"),
                  "words.obj": ("Dear Ann", "OBJ"), "index.obj": (OBJ + "f 1 2 99\n", "OBJ")}
        for name, (text, kind) in broken.items():
            with self.subTest(name):
                error = bake(self.daemon, text, {name: text.encode()}, name="Monday")["error"]
                self.assertEqual(error["code"], "bad_scene")
                self.assertRegex(error["message"], f"^{name}: cannot be read as {kind}")

    def test_plans_rebakes_and_questions(self):
        daemon, files = self.daemon, {"Café.mtl": b"newmtl paint\nKd 1 0 0\n"}
        settings = {**QUICK, "lights": {"Sun": {"type": "directional"}}, "realtime": {"texels_per_unit": 2}}
        first = bake(daemon, OBJ, files, settings=settings)
        body = {"scene": daemon.put(OBJ.encode()), "settings": settings}
        plan = daemon.request("POST", "/v1/plans", body).expect(200).json
        manifest = json.loads(daemon.file(first["id"], "manifest.json"))
        self.assertEqual(plan["texels_per_unit"], manifest["texels_per_unit"])
        self.assertIn("missing_materials", [warning["code"] for warning in plan["warnings"]])
        blue = {"Café.mtl": b"newmtl paint\nKd 0 0 1\n"}
        again = bake(daemon, OBJ, blue, settings=settings, base=first["id"])
        self.assertEqual(messages(again), {})
        self.assertEqual(middle(preview(daemon, first, view="albedo")), (255, 0, 0))
        self.assertEqual(middle(preview(daemon, again, view="albedo", relight=True)), (0, 0, 255))
        report = daemon.request("POST", f"/v1/jobs/{again['id']}/inspect", {"places": 200}).expect(200).json
        self.assertTrue(report["passed"])
        self.assertNotIn("libassimp", pathlib.Path(f"/proc/{daemon.process.pid}/maps").read_text())

    def test_a_job_goes_on_after_a_kill(self):
        data = self.folder / "data"
        with Daemon("--threads", "1", data=data) as daemon:
            job = send(daemon, OBJ, OBJ_FILES, settings=ENDLESS)["id"]
            wait_until(lambda: daemon.job(job)["stage"] not in (None, "", "prepare"))
            waiting = send(daemon, OBJ, OBJ_FILES, priority=-1)["id"]
            daemon.stop(signal.SIGKILL)
        with Daemon("--threads", "1", data=data) as daemon:
            wait_until(lambda: daemon.job(job)["stage"] not in (None, "", "prepare"))
            daemon.request("POST", f"/v1/jobs/{job}/cancel").expect(200)
            self.assertEqual(hashes(daemon.wait(waiting)), hashes(bake(self.daemon, OBJ, OBJ_FILES)))

    def test_a_farms_worker_converts(self):
        with Nats() as nats, Daemon("--nats", nats.url, "--threads", "0") as daemon, Worker(nats, daemon.url):
            self.assertEqual(hashes(bake(daemon, OBJ, OBJ_FILES)), hashes(bake(self.daemon, OBJ, OBJ_FILES)))

    def test_a_server_without_assimp_says_so(self):
        self.write("libassimp.so.5", b"")
        self.write("libassimp.so.6", b"")
        with Daemon(env=clean_environment(LD_LIBRARY_PATH=str(self.folder))) as daemon:
            self.assertEqual(daemon.bake()["state"], "done")
            error = bake(daemon, OBJ, OBJ_FILES, name="a.obj")["error"]
        self.assertEqual(error["code"], "unsupported")
        self.assertRegex(error["message"], "a.obj.*on the server.*install libassimp5")
