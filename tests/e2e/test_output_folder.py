"""A bake's folder is replaced whole or not at all, and other people's files in it are safe."""
import contextlib
import fcntl
import itertools
import json
import os
import re
import resource
import shutil
import signal
import subprocess
import threading

import test_cli_faults
from cli_support import CliTest, assignments
from support import ENDLESS, PATIENCE, QUICK

FETCH = ["fetch", "1", "-o", "out"]
MINE = {"lightmap-0.exr.meta": b"guid", "notes.txt": b"mine", "movie.part": b"half", "preview.png": b"photo"}
RELEASED_PICTURE = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\x05\0\0\0\x02\xd0\x08\x06" + bytes(64)
# Makes the Nth change to a folder fail, or kills the process just before it.
FAULTS = r"""
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdlib.h>

static int fails(void) {
    static _Atomic int count;
    if (++count != atoi(getenv("FAULT_AT")))
        return 0;
    if (getenv("FAULT_KILLS"))
        raise(SIGKILL);
    errno = ENOSPC;
    return 1;
}
#define REAL(name) ((int (*)())dlsym(RTLD_NEXT, name))
int rename(const char *from, const char *to) { return fails() ? -1 : REAL("rename")(from, to); }
int remove(const char *path) { return fails() ? -1 : REAL("remove")(path); }
int fsync(int file) { return fails() ? -1 : REAL("fsync")(file); }
"""


def bake(light, pages, **members):
    """The files of a made-up bake."""
    lightmaps = [{"color": f"lightmap-{page}.exr", "coverage": f"coverage-{page}.png"}
                 for page in range(pages)]
    manifest = {"format": 1, "scene": "scene.glb", "lightmaps": lightmaps, "surfaces": [], **members}
    return {"manifest.json": json.dumps(manifest).encode(), "scene.glb": b"mesh",
            **{page["color"]: light for page in lightmaps},
            **{page["coverage"]: b"mask" for page in lightmaps}}


class FolderTest(CliTest):
    def fill(self, files):
        shutil.rmtree(self.out, ignore_errors=True)
        for name, content in files.items():
            self.write(f"out/{name}", content)


class ScriptedFolderTest(FolderTest):
    def setUp(self):
        super().setUp()
        self.server = self.serve()
        self.environment["KILN_SERVER"] = f"127.0.0.1:{self.server.server_port}"

    def serve(self):
        server = test_cli_faults.ScriptedServer()
        server.handle_error = lambda *_: None  # a killed client resets its connection
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        self.addCleanup(server.server_close)
        self.addCleanup(server.shutdown)
        return server

    def test_the_last_bake_goes_and_the_users_files_stay(self):
        old = bake(b"day", 2, probes="probes.json", inputs={"sky.hdr": "input-0.hdr"}, painted="mine.exr")
        self.fill({**old, **MINE, "probes.json": b"[]", "input-0.hdr": b"sky", "mine.exr": b"art"})
        self.write("out/sub/lightmap-1.exr", b"kept")
        (self.folder / "link").symlink_to("out")
        self.server.offer(bake(b"night", 1))
        self.kiln("fetch", "1", "-o", "link")
        self.assertEqual(self.files("out/sub"), {"lightmap-1.exr": b"kept"})
        shutil.rmtree(self.out / "sub")
        self.assertEqual(self.files(), {**self.server.files, **MINE, "mine.exr": b"art"})

    def test_what_the_release_left_is_cleared_away(self):
        self.fill({**bake(b"dawn", 3), **bake(b"day", 1), f".kiln-{'0f' * 16}-2.part": b"",
                   "preview.png.4711.part": b""})
        self.server.offer(bake(b"night", 2))
        self.kiln(*FETCH)
        self.assertEqual(self.files(), self.server.files)

    def test_someone_elses_file_is_replaced_only_by_force(self):
        self.server.offer(bake(b"night", 2))
        for name, old in [("manifest.json", {"manifest.json": b'{"name": "my app", "format": 1}'}),
                          ("scene.glb", {"scene.glb": b"mine"}),
                          ("lightmap-1.exr", {**bake(b"day", 1), "lightmap-1.exr": b"mine"})]:
            with self.subTest(name):
                self.fill(old)
                error = self.kiln_json(*FETCH, status=1)["error"]
                self.assertEqual((error["code"], error["field"]), ("conflict", name))
                self.assertEqual(self.files(), old)
                self.kiln(*FETCH, "--force")
                self.assertEqual(self.files(), self.server.files)

    def test_not_even_force_replaces_a_folder(self):
        self.write("out/scene.glb/mine", b"mine")
        self.server.offer(bake(b"night", 1))
        self.assertIn("out/scene.glb is a folder", self.kiln(*FETCH, "--force", status=1).stderr)
        self.assertEqual(os.listdir(self.out), ["scene.glb"])

    def test_a_file_saved_during_the_download_is_safe(self):
        self.server.offer(bake(b"night", 1))
        self.server.faults["/v1/jobs/1/files/scene.glb"] = [lambda: self.write("out/scene.glb", b"mine")]
        self.assertIn("--force", self.kiln(*FETCH, status=1).stderr)
        self.assertEqual(self.files(), {"scene.glb": b"mine"})

    def test_unchanged_files_are_neither_downloaded_nor_touched(self):
        self.fill(bake(b"day", 1))
        for path in self.out.iterdir():
            os.utime(path, (1000, 1000))
        self.server.offer(bake(b"eve", 1))
        self.kiln(*FETCH)
        self.assertEqual(self.files(), self.server.files)
        self.assertEqual([path.name for path in self.out.iterdir() if path.stat().st_mtime != 1000],
                         ["lightmap-0.exr"])
        self.assertEqual([path for _, path, *_ in self.server.requests if "/files/" in path],
                         ["/v1/jobs/1/files/lightmap-0.exr"])

    def test_a_file_that_finds_no_room_leaves_the_last_bake(self):
        def limit_files():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

        self.fill(bake(b"day", 2))
        self.server.offer({**bake(bytes(2 << 20), 1), "scene.glb": b"another mesh"})
        run = self.kiln(*FETCH, status=1, preexec_fn=limit_files)
        self.assertIn("cannot write out/lightmap-0.exr", run.stderr)
        self.assertEqual(self.files(), bake(b"day", 2))

    def test_a_second_writer_waits_for_the_first(self):
        self.server.offer(bake(b"day", 2))
        other, second = self.serve(), []
        other.offer(bake(b"night", 1))
        asked, was_free = threading.Event(), threading.Event()
        other.faults = {"/v1/jobs/1": [asked.set]}

        def start_another():
            with open(self.out / ".kiln-lock") as lock, contextlib.suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                was_free.set()
            second.append(self.start(*FETCH, "--server", f"127.0.0.1:{other.server_port}"))
            asked.wait(PATIENCE)

        self.server.faults = {"/v1/jobs/1/files/lightmap-1.exr": [start_another]}
        self.kiln(*FETCH)
        self.assertFalse(was_free.is_set())
        self.finish(second[0])
        self.assertEqual(self.files(), other.files)

    def fetch_with_fault(self, **fault):
        library = self.folder / "faults.so"
        if not library.exists():
            subprocess.run(["cc", "-shared", "-fPIC", "-xc", "-", "-o", library], input=FAULTS, text=True,
                           check=True)
        plain = self.environment
        self.environment = {**plain, **fault, "LD_PRELOAD": str(library),
                            "ASAN_OPTIONS": plain.get("ASAN_OPTIONS", "") + ":verify_asan_link_order=0"}
        process = self.start(*FETCH)
        self.environment = plain
        self.assertNotIn("Sanitizer", process.communicate(timeout=PATIENCE)[1])
        return process.returncode

    def visible_files(self):
        return {name: content for name, content in self.files().items() if name[0] != "."}

    def two_bakes(self):
        """One file is removed, one is replaced and one is added."""
        old = {**bake(b"day", 1, probes="probes.json"), "probes.json": b"[]"}
        self.server.offer({**bake(b"eve", 1, inputs={"sky": "input-0.hdr"}), "input-0.hdr": b"sky"})
        return old, self.server.files

    def test_a_failure_at_any_step_leaves_the_last_bake(self):
        old, new = self.two_bakes()
        failures = 0
        for step in itertools.count(1):
            self.fill(old)
            if self.fetch_with_fault(FAULT_AT=str(step)) == 0:
                break
            self.assertEqual(self.files(), old, step)
            failures += 1
        self.assertEqual(self.visible_files(), new)
        self.assertGreater(failures, 10)

    def test_a_kill_at_any_step_is_mended_by_the_next_run(self):
        old, new = self.two_bakes()
        without_manifest = 0
        for step in itertools.count(1):
            self.fill(old)
            if self.fetch_with_fault(FAULT_AT=str(step), FAULT_KILLS="1") == 0:
                break
            left = self.visible_files()
            if "manifest.json" in left:
                self.assertIn(left, [old, new], step)
            else:
                without_manifest += 1
                self.fetch_with_fault(FAULT_AT="2", FAULT_KILLS="1")  # while it mends
                self.assertTrue("manifest.json" not in self.files() or self.visible_files() == old, step)
            self.server.faults = {"/v1/jobs/1/files/manifest.json": [404]}
            self.kiln(*FETCH, status=0 if left == new else 1)
            self.server.faults = {}
            self.assertEqual(self.files(), new if left == new else old, step)
        self.assertEqual(self.files(), new)
        self.assertGreater(without_manifest, 4)


class BakedFolderTest(FolderTest):
    def test_the_refusal_comes_before_the_bake(self):
        for name, options in [("manifest.json", []), ("preview.png", ["--preview"]),
                              ("probes.json", ["--set", "probes.spacing=1"])]:
            self.fill({name: b"mine"})
            run = self.kiln("bake", "level.glb", "-o", "out", *assignments(ENDLESS), *options, status=1)
            self.assertRegex(run.stderr, f"out/{name}, which Kiln did not write.*--force")
            self.assertEqual(self.files(), {name: b"mine"})

    def test_the_files_of_groups_harmonics_cubes_and_volumes_are_foreseen(self):
        sky = {"color": [1, 1, 1], "group": "sky"}
        settings = {**QUICK, "environment": sky, "probes": {"spacing": 4},
                    "lights": {"Sun": {"group": "sun"}},
                    "reflections": {"positions": [[0, 1, 0], [0, 2, 0]], "size": 16}}
        plain = {**QUICK, "environment": sky, "lights": {"Sun": {"group": "sky"}}}
        seen = set()
        for more in [{**settings, "directional": "sh", "probe_volume": {"spacing": 4}},
                     {**plain, "directional": "rnm", "probe_volume": {"spacing": 4, "container": "dds"}},
                     {**plain, "directional": "mono_sh"}]:
            command = "bake", "level.glb", "-o", "out", *assignments(more)
            self.fill({"lightmap-0.group2.exr": b"no group has this name"})
            self.kiln(*command)
            for name in sorted(set(self.files()) - seen - {"lightmap-0.group2.exr"}):
                seen.add(name)
                self.fill({name: b"mine"})
                # No scene is uploaded to a server that is not there.
                run = self.kiln(*command, "--server", f"unix:{self.folder}/none.sock", status=1)
                self.assertIn(f"out/{name}, which Kiln did not write", run.stderr)
        self.assertLessEqual({"volume-0.group1.blue.ktx2", "volume-0.bricks.dds", "reflection-1.group1.exr",
                              "shz-0.group1.exr", "probes.group1.json", "monoshdir-0.group0.png"}, seen)

    def test_a_bake_that_is_refused_late_is_saved(self):
        self.fill({"lightmap-0.0.ktx2": b"mine"})
        settings = {**QUICK, "outputs": [{"encoding": "rgbm", "compression": "none", "container": "ktx2"}]}
        run = self.kiln("bake", "level.glb", "-o", "out", *assignments(settings), status=1)
        self.assertEqual(self.files(), {"lightmap-0.0.ktx2": b"mine"})
        saved = self.files(re.search("saved in (.*)", run.stderr)[1])
        self.assertEqual(saved["lightmap-0.0.ktx2"][:7], b"\xabKTX 20")
        self.assertIn("manifest.json", saved)

    def test_a_picture_stays_as_long_as_its_bake(self):
        for name, content in {**bake(b"day", 1), "preview.png": RELEASED_PICTURE}.items():
            self.write(name, content)
        picture, here = self.folder / "preview.png", ["bake", "level.glb", "-o", ".", *assignments(QUICK)]
        self.kiln(*here, "--preview")
        drawn = picture.read_bytes()
        self.assertNotEqual(drawn, RELEASED_PICTURE)
        self.kiln(*here)
        self.assertEqual(picture.read_bytes(), drawn)
        self.kiln(*here, "--set", "light_scale=2")
        self.assertEqual(sorted(os.listdir(self.folder)),
                         ["coverage-0.png", "level.glb", "lightmap-0.exr", "manifest.json", "scene.glb",
                          "tmp", "validity-0.png"])
