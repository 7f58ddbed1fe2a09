"""How three.js gets into the daemon, and what the build does where it cannot."""
import json
import os
import pathlib
import re
import shutil
import subprocess
import tempfile
import unittest

from support import BUILD, ROOT, DaemonTest

IMPORT = re.compile(r"""(?:^(?:import|export|\}).* from |await import\()["'](.*?)["']""", re.M)
TOOLS = ["dirname", "sha256sum", "cut", "mkdir", "mktemp", "rm", "chmod", "cp", "timeout", "head", "mv"]


class FetchTest(unittest.TestCase):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        for tool in TOOLS:
            (self.folder / tool).symlink_to(shutil.which(tool))

    def fetch(self, npm=None):
        """Runs the script with that shell code for npm, or with no npm."""
        (self.folder / "npm").unlink(missing_ok=True)
        if npm:
            (self.folder / "npm").write_text(f"#!/bin/sh\n{npm}\n")
            (self.folder / "npm").chmod(0o755)
        return subprocess.run([ROOT / "scripts/fetch-three", self.folder / "three"], check=True, text=True,
                              env={"PATH": str(self.folder)}, capture_output=True)

    def test_without_npm_or_the_package_it_says_why_and_goes_on(self):
        for npm, reason in [(None, "npm, which is not installed"), ("echo ENOTFOUND; exit 1", "ENOTFOUND")]:
            done = self.fetch(npm)
            self.assertEqual(done.stdout, "")
            self.assertRegex(done.stderr, f"no live view.*{reason}")
        self.assertEqual(os.listdir(self.folder / "three"), [])

    def test_one_fetch_serves_later_builds_that_have_no_npm(self):
        files = self.fetch("mkdir -p node_modules/three && echo MIT > node_modules/three/LICENSE").stdout
        self.assertEqual(pathlib.Path(files.split("\n")[0]).read_text(), "MIT\n")
        later = self.fetch()
        self.assertEqual((later.stdout, later.stderr), (files, ""))

    def test_the_page_has_the_version_that_the_loader_is_tested_with(self):
        page, tests = (json.loads((ROOT / folder / "package-lock.json").read_text())["packages"]
                       for folder in ("clients/web", "tests/validator"))
        self.assertEqual(page["node_modules/three"]["integrity"], tests["node_modules/three"]["integrity"])


class ServedTest(DaemonTest):
    def test_all_that_the_live_view_imports_is_served(self):
        if not (BUILD / "generated/three.list").read_text():
            self.skipTest("this build has no three.js")
        names = ["live_renderer.js"]
        for name in names:
            text = self.daemon.request("GET", f"/web/{name}").expect(200).body.decode()
            code = re.sub(r"/\*\*.*?\*/", "", text, flags=re.S)
            for path in IMPORT.findall(code):
                self.assertRegex(path, r"^\./[^/]+$", name)
                names += [] if path[2:] in names else [path[2:]]
        self.assertLessEqual({"three.core.js", "fflate.module.js", "RectAreaLightTexturesLib.js"}, set(names))
        self.assertIn(b"three.js authors", self.daemon.request("GET", "/web/LICENSE").expect(200).body)
