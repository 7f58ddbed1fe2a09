"""Plans: what they report, and that they leave the daemon as they found it."""
import itertools
import json
import os
import pathlib
import re
import signal
import socket
import sqlite3
import time
import unittest
from contextlib import closing

from cli_support import CliTest, assignments
from scenes import ies_file
from support import ENDLESS, PATIENCE, QUICK, Daemon, DaemonTest, Scene, floor_scene


def two_floors():
    """Floors of 4 and 16 square metres, and no light."""
    scene = Scene()
    for name, x, side in [("Small", 0, 2), ("Large", 3, 4)]:
        scene.quad(name, [(x, 0, 0), (x, 0, side), (x + side, 0, side), (x + side, 0, 0)])
    return scene


def many_floors():
    """Takes long enough to plan that it can be caught midway."""
    scene = floor_scene()
    for place in range(20000):
        scene.node(mesh=0, translation=[3 * place, 0, 0])
    return scene


def plan(daemon, scene, settings, **more):
    return daemon.request("POST", "/v1/plans", {"scene": daemon.put(scene), "settings": settings, **more})


def lamps(count, **members):
    """The setting `lights`, with each in a group of its own."""
    return {f"Lamp {lamp}": {"type": "point", "position": [0, 1 + lamp, 0], "group": str(lamp), **members}
            for lamp in range(count)}


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def children(daemon):
    pid = daemon.process.pid
    return set(pathlib.Path(f"/proc/{pid}/task/{pid}/children").read_text().split())


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)
    return result


class Plans(DaemonTest):
    def test_too_high_a_density_is_refused_with_one_that_fits(self):
        scene = two_floors().glb()
        for field, settings in [("texels_per_unit", lambda density: {"texels_per_unit": density}),
                                ("realtime.texels_per_unit",
                                 lambda density: {"realtime": {"texels_per_unit": density}})]:
            with self.subTest(field):
                error = plan(self.daemon, scene, {**QUICK, **settings(10000)}).expect(413).json["error"]
                self.assertEqual(error["field"], field)
                self.assertRegex(error["message"],
                                 r'asks for (2000|1999)\d{6} texels.* of 3400 would fit.*"Large"')
                job = self.daemon.wait(self.daemon.submit(scene, {**ENDLESS, **settings(10000)})["id"])
                self.assertEqual(job["error"], error)
        fitting = {**QUICK, "realtime": {"texels_per_unit": 3400}}
        self.assertEqual(len(plan(self.daemon, scene, fitting).expect(200).json["pages"]), 1)

    def test_a_plan_agrees_with_the_bake(self):
        scene = two_floors().glb()
        settings = {**QUICK, "texels_per_unit": 6, "objects": {"Sm*": {"scale": 0.5}}}
        planned = plan(self.daemon, scene, settings).expect(200).json
        manifest = json.loads(self.daemon.file(self.daemon.bake(scene, settings)["id"], "manifest.json"))
        sizes = [{"width": page["width"], "height": page["height"]} for page in manifest["lightmaps"]]
        self.assertEqual(planned["pages"], sizes)
        self.assertEqual(planned["texels"], sum(page["width"] * page["height"] for page in sizes))
        for key in ("warnings", "settings", "texels_per_unit"):
            self.assertEqual(planned[key], manifest[key])
        self.assertEqual(codes(planned), ["no_lights"])
        self.assertEqual([cost["name"] for cost in planned["objects"]], ["Large", "Small"])
        for cost, texels in zip(planned["objects"], (16 * 6 ** 2, 4 * 3 ** 2)):
            self.assertAlmostEqual(cost["texels"], texels, delta=texels * 0.4)

    def test_the_files_of_groups_and_outputs_are_counted(self):
        outputs = [{"encoding": "hdr", "compression": "bc6h", "mipmaps": True},
                   {"encoding": "rgbm", "compression": "none", "container": "png", "mipmaps": False}]
        for directional, images, encoded in ("sh", 5, 4), ("specular", 2, 2):
            settings = {**QUICK, "lights": lamps(2), "directional": directional, "outputs": outputs,
                        "reflections": {"positions": [[0, 1, 0]], "size": 16}}
            planned = plan(self.daemon, floor_scene().glb(), settings).expect(200).json
            job = self.daemon.bake(floor_scene().glb(), settings)
            sets = len(planned["groups"]) + 1
            for key, form, count in [("lightmap", r"(?!reflection)\w+-0(\.group\d)?\.\w+", sets * images + 2),
                                     ("output", r"\w+-0(\.group\d)?\.\d\.\w+", 2 * sets * (encoded + 1))]:
                sizes = [file["size"] for file in job["files"] if re.fullmatch(form, file["name"])]
                self.assertEqual((planned[f"{key}_files"], len(sizes)), (count, count))
                self.assertLessEqual(sum(sizes), planned[f"{key}_bytes"])
                self.assertLess(planned[f"{key}_bytes"], count * (1600 + 6 * 2 * planned["texels"]))

    def test_each_group_counts_towards_the_peak(self):
        def planned(count):
            settings = {"texels_per_unit": 32, "directional": "sh", "lights": lamps(count), "stitch": False}
            return plan(self.daemon, two_floors().glb(), settings).expect(200).json
        few, many = planned(8), planned(9)
        # For each texel: four maps of three floats, and the gathered light's 52 bytes. For each one on a
        # surface: those of the lamps and of that light in the tiles, and a sixteenth of a cell.
        expected = (48 + 52) * few["texels"] + (2 * 52 + 5) * few["covered_texels"]
        self.assertAlmostEqual((many["peak_memory_bytes"] - few["peak_memory_bytes"]) / expected, 1.02,
                               delta=0.02)

    def test_a_shared_ies_profile_counts_once_towards_the_peak(self):
        def peak(profile):
            settings, files = {**QUICK, "lights": lamps(3, ies="a.ies")}, {"a.ies": self.daemon.put(profile)}
            return plan(self.daemon, floor_scene().glb(), settings, files=files).json["peak_memory_bytes"]
        angles = " ".join(map(str, range(181)))
        fine = f"IESNA:LM-63-2002\nTILT=NONE\n1 -1 1 181 181 1 2 0 0 0\n1 1 20\n{angles}\n{angles}\n"
        fine = (fine + "10\n" * 181 ** 2).encode()
        self.assertAlmostEqual(peak(fine) - peak(ies_file(10)), len(fine) + 4 * 181 ** 2, delta=6000)

    def test_lights_and_textures_are_checked_as_in_a_bake(self):
        blender, textured = two_floors(), floor_scene()
        blender.document["asset"]["generator"] = "Khronos glTF Blender I/O v4.0.44"
        blender.light("Sun", "directional", 3 * 683)
        textured.add("images", {"uri": "data:image/png;base64,AAAA"})
        textured.add("textures", {"source": 0})
        textured.document["materials"][0]["pbrMetallicRoughness"]["baseColorTexture"] = {"index": 0}
        for scene, says in [(blender, "light_scale"), (textured, "image 0")]:
            reply = plan(self.daemon, scene.glb(), QUICK).json
            job = self.daemon.bake(scene.glb())
            key = "error" if "error" in reply else "warnings"
            self.assertEqual(reply[key], job[key])
            self.assertIn(says, json.dumps(reply[key]))

    def test_errors_are_the_bakes(self):
        for scene, settings in [(b"not a scene", {}), (two_floors().glb(), {"objects": {"Lrage": {}}}),
                                (two_floors().glb(), {"uvs": "atlas", "atlas_size": 16384})]:
            self.assertEqual(plan(self.daemon, scene, settings).expect(400, 413, 422).error,
                             self.daemon.bake(scene, settings)["error"])
        blob = self.daemon.put(floor_scene().glb())
        for body in [{"scene": "0" * 64}, {"scene": blob, "files": {"a.png": "0" * 64}},
                     {"scene": blob, "settings": {"sampels": 1}}]:
            self.assertEqual(self.daemon.request("POST", "/v1/plans", body).expect(400, 404).error,
                             self.daemon.request("POST", "/v1/jobs", body).error)

    def test_nothing_lightmapped_ends_cleanly(self):
        for entry in [{"static": False}, {"scale": 0}, {"receive": "probes"}]:
            scene, settings = floor_scene().glb(), {**QUICK, "objects": {"*": entry}}
            planned, job = plan(self.daemon, scene, settings).json, self.daemon.bake(scene, settings)
            self.assertEqual((planned["pages"], codes(planned)), ([], ["no_lightmaps"]))
            self.assertEqual((job["state"], job["warnings"]), ("done", planned["warnings"]))

    def test_more_plans_than_run_at_once_reach_clients_that_have_half_closed(self):
        blob = self.daemon.put(floor_scene().glb())
        clients = [self.daemon.rpc() for _ in range(4)]
        for rpc in clients:
            rpc.start("plans.create", scene=blob, settings=QUICK)
            rpc.socket.shutdown(socket.SHUT_WR)
        for rpc in clients:
            with rpc:
                self.assertEqual(rpc.receive()["result"]["triangles"], 2)


class PlansOnTheirOwnDaemon(unittest.TestCase):
    def test_a_plan_does_not_wait_for_a_bake(self):
        with Daemon() as daemon:
            job = daemon.submit(settings=ENDLESS, priority=1000000)
            plan(daemon, two_floors().glb(), QUICK).expect(200)
            listed = daemon.request("GET", "/v1/jobs").json["jobs"]
            self.assertEqual([(each["id"], each["state"]) for each in listed], [(job["id"], "running")])

    def test_a_bake_too_large_for_memory_gets_a_plan_and_nothing_is_stored(self):
        with Daemon("--threads", "0", config={"limits": {"job_memory_bytes": 1 << 30}}) as daemon:
            planned = plan(daemon, floor_scene().glb(), {"texels_per_unit": 5000, "atlas_size": 16384}).json
            self.assertEqual((planned["fits_in_memory"], codes(planned)), (False, ["memory_limit"]))
            self.assertGreater(planned["peak_memory_bytes"], 1 << 30)
            until(lambda: not children(daemon))
            self.assertEqual(daemon.stop(), 0)
            with closing(sqlite3.connect(daemon.data / "kiln.db")) as store:
                counts = [store.execute(f"SELECT count(*) FROM {table}").fetchone()[0]
                          for table in ("blobs", "jobs", "stages", "tasks")]
            self.assertEqual(counts, [1, 0, 0, 0])

    def test_seams_and_lights_count_towards_the_peak(self):
        scene, settings = Scene(), {"texels_per_unit": 8, "denoise": False}
        for x in range(101):  # 100 seams, each 800 texels long
            scene.quad(f"Plank {x}", [(x / 8, 0, 0), (x / 8, 0, 100), (x / 8 + 0.125, 0, 100),
                                      (x / 8 + 0.125, 0, 0)])
        with Daemon("--threads", "0") as daemon:
            def peak(**more):
                return plan(daemon, scene.glb(), settings | more).json["peak_memory_bytes"]
            plain = peak(stitch=False)
            self.assertAlmostEqual(peak() - plain, 90e6, delta=20e6)
            for lamp in range(1000):
                scene.light(f"Lamp {lamp}", "point", 1, (0, 1, lamp / 10))
            self.assertAlmostEqual(peak(stitch=False) - plain, 7e6, delta=2e6)

    def test_slanted_seams_that_are_all_connected_get_the_memory_that_they_take(self):
        scene = Scene()
        for x, z in itertools.product(range(60), repeat=2):
            corners = [(x, z), (x, z + 1), (x + 1, z + 1), (x + 1, z)]
            scene.quad(f"Tile {x}.{z}", [(a + 0.4 * b, 0, b) for a, b in corners])
        with Daemon("--threads", "0") as daemon:
            planned = plan(daemon, scene.glb(), {"texels_per_unit": 8, "denoise": False}).json
        self.assertAlmostEqual(planned["peak_memory_bytes"], 237e6, delta=25e6)  # a bake's measured peak

    def start_stalled_plan(self, daemon, connection, is_http):
        """Freezes the plan's process, so that only the daemon can end it."""
        params = {"scene": daemon.put(many_floors().glb())}
        body = json.dumps(params if is_http else
                          {"jsonrpc": "2.0", "id": 1, "method": "plans.create", "params": params}) + "\n"
        head = f"POST /v1/plans HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Length: {len(body)}\r\n\r\n"
        connection.sendall(((head if is_http else "") + body).encode())
        child = until(lambda: children(daemon)).pop()
        # Before its exec, a frozen child would hold the daemon up too.
        until(lambda: b"--listen" not in pathlib.Path(f"/proc/{child}/cmdline").read_bytes())
        os.kill(int(child), signal.SIGSTOP)
        return int(child)

    def test_no_handler_runs_for_the_signals_that_stop_the_daemon(self):
        """Under ThreadSanitizer such a handler can deadlock with the one for a frozen child's SIGCHLD."""
        def stop_signals_in(path, mask):
            bits = int(re.search(rf"{mask}:\s*(\w+)", (path / "status").read_text())[1], 16)
            return [bool(bits >> (number - 1) & 1) for number in (signal.SIGINT, signal.SIGTERM)]
        with Daemon("--threads", "0") as daemon, daemon.connect() as connection:
            child = self.start_stalled_plan(daemon, connection, True)
            process = pathlib.Path(f"/proc/{daemon.process.pid}")
            self.assertEqual(stop_signals_in(process, "SigCgt"), [False, False])
            for thread in (process / "task").iterdir():
                self.assertEqual(stop_signals_in(thread, "SigBlk"), [True, True])
            os.kill(child, signal.SIGTERM)  # which a child must not inherit as blocked
            os.kill(child, signal.SIGCONT)
            self.assertIn(b" 500 ", connection.recv(100))

    def test_a_plan_stops_when_its_client_or_its_daemon_goes(self):
        with Daemon("--threads", "0") as daemon:
            for is_http in (True, False):
                with daemon.connect() as connection:
                    self.start_stalled_plan(daemon, connection, is_http)
                until(lambda: not children(daemon))
            with daemon.connect() as connection:
                self.start_stalled_plan(daemon, connection, True)
                self.assertEqual(daemon.stop(), 0)
                self.assertIn(b" 503 ", connection.recv(100))


class PlanCommand(CliTest):
    def test_it_prints_for_people_and_for_scripts(self):
        self.write("floors.glb", two_floors().glb())
        result = self.kiln("plan", "floors.glb", *assignments({"texels_per_unit": 8}))
        self.assertRegex(result.stdout, r"(?s)pages +1: \d+ x \d+\n.*density +8 texels.*Large\n.*Small\n$")
        self.assertRegex(result.stdout, r"images +3, in up to \d")
        self.assertIn("[no_lights]", result.stderr)
        planned = self.kiln_json("plan", "floors.glb", "--set", "objects.Large.static=false")
        self.assertEqual([cost["name"] for cost in planned["objects"]], ["Small"])
        refusal = self.kiln("plan", "floors.glb", "--set", "objects.large.scale=2", status=1)
        self.assertIn('did you mean "Large"?', refusal.stderr)
        self.assertEqual(list(self.temporary.iterdir()), [])
