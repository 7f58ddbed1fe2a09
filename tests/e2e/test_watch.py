"""kiln bake --watch. The tests wait for its lines, and for nothing else."""
import hashlib
import io
import json
import math
import os
import queue
import signal
import threading

from PIL import Image

from cli_support import CliTest, assignments
from formats_support import Result
from scenes import ies_file
from support import ENDLESS, PATIENCE, QUICK, DaemonTest, floor_scene, wait_until

IDLE, NO_CHANGE = "Watching for a save", "The save changed nothing"


def lit_floor(light):
    """Each texel holds `light`."""
    scene = floor_scene()
    scene.document["extensions"]["KHR_lights_punctual"]["lights"][0]["intensity"] = light * math.pi
    return scene


def png(level):
    file = io.BytesIO()
    Image.new("RGB", (2, 1), (level,) * 3).save(file, "PNG")
    return file.getvalue()


class Lines:
    """A stream's lines, as they come."""

    def __init__(self, stream):
        self.waiting, self.seen = queue.Queue(), []
        self.reader = threading.Thread(target=self.read, args=[stream])
        self.reader.start()

    def read(self, stream):
        for line in stream:
            self.waiting.put(line)
        self.waiting.put(None)

    def until(self, words):
        """The text up to the end of the next line that has the words, or with None up to the stream's end."""
        start = len(self.seen)
        while (line := self.waiting.get(timeout=PATIENCE)) is not None:
            self.seen.append(line)
            if words is not None and words in line:
                break
        assert words is None or line, f"it ended without {words!r}:\n{''.join(self.seen)}"
        return "".join(self.seen[start:])


class WatchTest(CliTest):
    def save(self, name, content):
        """By a rename, so that the file is never seen half written, however slowly this test runs."""
        self.write(name + ".new", content)
        os.replace(self.folder / (name + ".new"), self.folder / name)

    def watch(self, *arguments, scene="level.glb", out="out"):
        self.process = self.start("bake", scene, "-o", out, "--watch", "--json", *arguments)
        self.results, self.said = Lines(self.process.stdout), Lines(self.process.stderr)
        for lines in (self.results, self.said):
            self.addCleanup(lines.reader.join)
        self.addCleanup(self.process.kill)

    def outcome(self):
        """The next bake's line, once the command is waiting again. `words` holds what it has said."""
        self.words = self.said.until(IDLE)
        return json.loads(self.results.until("{"))

    def baked(self):
        job = self.outcome()
        self.assertEqual(job.get("state"), "done", job)
        return job

    def failed(self, words):
        self.assertTrue(self.outcome()["error"])
        self.assertIn(words, self.words)

    def stop(self):
        self.process.send_signal(signal.SIGINT)
        self.assertEqual(self.process.wait(PATIENCE), -signal.SIGINT)
        self.assertEqual(self.results.until(None), "")
        self.words = self.said.until(None)
        self.assertNotIn("Sanitizer", self.words)

    def assert_light(self, light):
        self.assertAlmostEqual(Result(self.out).light()[0], light, delta=0.02 * light)

    def manifest_hash(self):
        return hashlib.sha256((self.out / "manifest.json").read_bytes()).hexdigest()


class OnItsOwnDaemon(WatchTest):
    def test_each_save_is_baked_from_the_last_good_one(self):
        whole = lit_floor(2).glb()
        self.save("level.glb", whole[:len(whole) // 2])
        self.watch(*assignments(QUICK))
        self.failed("level.glb")
        self.save("level.glb", floor_scene().glb())
        self.baked()
        self.assertIn("Baked level.glb", self.words)
        first, base = self.files(), self.manifest_hash()

        self.save("level.glb", floor_scene().glb())
        self.assertIn(NO_CHANGE, self.said.until(IDLE))
        (self.folder / "level.glb").unlink()
        self.failed("cannot read level.glb")
        self.assertEqual(self.files(), first)

        self.save("level.glb", whole)
        self.baked()
        self.assertIn("Rebaked level.glb", self.words)
        self.assertEqual(Result(self.out).manifest["base"], base)
        self.assert_light(2)
        last = self.files()
        self.stop()
        self.assertEqual(self.files(), last)
        self.assertEqual(list(self.temporary.iterdir()), [])

    def test_it_ends_where_no_save_can_help(self):
        for flags, status, words in [(["--base", "tmp"], 1, "tmp is not a bake's folder"),
                                     (["--set", "a..b=1"], 2, "not a setting's key"),
                                     (["--settings", "/dev/null"], 2, "must be a file"),
                                     (["--key", "one"], 2, "--watch makes many")]:
            with self.subTest(flags):
                run = self.kiln("bake", "level.glb", "-o", "out", "--watch", *flags, status=status)
                self.assertIn(words, run.stderr)


class OnAServer(WatchTest, DaemonTest):
    def setUp(self):
        super().setUp()
        self.environment["KILN_SERVER"] = self.daemon.url
        self.write("settings.json", QUICK)

    def watch(self, *arguments, **names):
        super().watch("--settings", "settings.json", "--name", self.id(), *arguments, **names)

    def jobs(self):
        jobs = self.daemon.request("GET", f"/v1/jobs?name={self.id()}").json["jobs"]
        return {job["id"]: job["state"] for job in jobs}

    def sent(self, job, name):
        return self.daemon.request("GET", f"/v1/jobs/{job['id']}/request").json["files"].get(name)

    def test_the_files_that_are_watched_follow_the_scene_and_the_settings(self):
        scene = floor_scene()
        self.write("level.gltf", scene.gltf("Floor.BIN"))
        self.watch(scene="level.gltf")
        self.failed("Floor.BIN")
        self.save("floor.bin", bytes(scene.binary))
        self.baked()

        self.save("settings.json", QUICK | {"environment": {"image": "art/sky.png"}})
        self.failed("sky.png")
        for level in (100, 200):
            self.save("art/sky.png", png(level))
            self.assertEqual(self.sent(self.baked(), "sky.png"), hashlib.sha256(png(level)).hexdigest())
        self.save("settings.json", b'{"samples": ')
        self.failed("settings.json")

    def test_a_changed_profile_is_a_changed_lamp(self):
        lamp = {"type": "point", "position": [0, 20, 0], "ies": "art/lamp.ies"}
        self.write("settings.json", QUICK | {"lights": {"Lamp": lamp}})
        self.write("art/lamp.ies", ies_file(400 * math.pi))
        self.watch()
        self.baked()
        self.assert_light(2)
        self.save("art/lamp.ies", ies_file(800 * math.pi))
        self.baked()
        self.assert_light(3)

    def test_a_material_library_that_is_written_in_place_is_seen(self):
        self.write("level.obj", b"mtllib level.mtl\nv 0 0 0\nv 0 0 1\nv 1 0 0\nusemtl Paint\nf 1 2 3\n")
        self.write("level.mtl", b"newmtl Paint\nKd 0.25 0 0\n")
        self.watch(scene="level.obj")
        self.baked()
        with open(self.folder / "level.mtl", "r+b") as file:  # the size and the inode stay
            file.write(b"newmtl Paint\nKd 0.75 0 0\n")
        self.baked()
        result = Result(self.out)
        material = result.document["materials"][result.primitive(result.nodes[0])["material"]]
        self.assertEqual(material["pbrMetallicRoughness"]["baseColorFactor"][0], 0.75)

    def test_a_save_cancels_the_bake_and_only_the_last_good_job_stays(self):
        self.watch()
        first, base = self.baked(), self.manifest_hash()
        self.save("settings.json", ENDLESS | {"texels_per_unit": 400})
        wait_until(lambda: "running" in self.jobs().values())
        running = self.jobs()
        self.save("level.glb", floor_scene().glb())
        self.said.until(NO_CHANGE)
        self.assertEqual(self.jobs(), running)

        self.save("settings.json", QUICK | {"lights": {"Sun": {"intensity": 3 * math.pi}}})
        last = self.baked()
        self.assertEqual(Result(self.out).manifest["base"], base)
        self.assert_light(3)
        self.assertNotEqual(last["id"], first["id"])
        self.assertEqual(self.jobs(), {last["id"]: "done"})
        self.stop()
        self.assertIn(f"--base {last['id']}", self.words)

    def test_ctrl_c_during_a_bake_leaves_no_job(self):
        self.write("settings.json", ENDLESS)
        self.watch()
        self.said.until("%")
        self.stop()
        self.assertEqual(self.jobs(), {})
        self.assertFalse(self.out.exists())

    def test_it_spares_the_given_base_and_outlives_its_own(self):
        given = self.kiln_json("bake", "level.glb", "-o", "out", *assignments(QUICK), "--name", "given")
        self.watch("--base", "given")
        own = self.baked()
        self.assertEqual(self.daemon.job(given["id"])["state"], "done")
        base = self.manifest_hash()
        self.daemon.request("DELETE", f"/v1/jobs/{own['id']}").expect(204)
        self.save("level.glb", lit_floor(2).glb())
        self.baked()
        self.assertIn("has been deleted", self.words)
        self.assertEqual(Result(self.out).manifest["base"], base)
        self.assert_light(2)

    def test_its_own_output_is_no_save_even_where_the_settings_name_it(self):
        self.watch("--preview", out=".")
        self.baked()
        picture = (self.folder / "preview.png").read_bytes()
        self.save("settings.json", QUICK | {"environment": {"image": "preview.png"}})
        self.baked()
        self.assertNotEqual((self.folder / "preview.png").read_bytes(), picture)
        self.save("settings.json", b"broken")
        self.failed("settings.json")
        self.stop()
