"""The Blender add-on, installed from its zip into three Blenders, against a real daemon.

BLENDER=3.4,5.2 chooses versions, INSIDE=lights the file inside_lights.py, and CASE=word the cases so named.
With any of them, Blender's output is printed.
"""
import os
import subprocess
import tempfile
import unittest

from support import BUILD, PATIENCE, ROOT, Daemon, clean_environment

SUITES = {"3.4": None, "4.3": "trixie", "5.2": "sid"}
ZIP = str(BUILD / "kiln_lightmaps.zip")


class BlenderTest(unittest.TestCase):
    def blender(self, version, folder, *arguments, **variables):
        """Returns the output. The user's own Blender folders are left alone."""
        if version not in (os.environ.get("BLENDER") or version).split(","):
            self.skipTest("not chosen")
        variables.update(PATH="/usr/bin:/bin", HOME=folder, TMPDIR=folder, XDG_CONFIG_HOME=folder,
                         BLENDER_USER_RESOURCES=folder)
        launcher = [ROOT / "scripts/newer-debian", "run", SUITES[version]] if SUITES[version] else []
        run = subprocess.run(
            [*launcher, "env", *(f"{key}={value}" for key, value in variables.items()), "blender",
             *arguments], env=clean_environment(), stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            text=True, errors="replace", timeout=10 * PATIENCE)
        if any(map(os.environ.get, ("BLENDER", "INSIDE", "CASE"))):
            print(run.stdout)
        self.assertEqual(run.returncode, 0, run.stdout[-8000:])
        return run.stdout

    def run_cases(self, version):
        with Daemon(token="blender-test-token-0123456789") as daemon:
            output = self.blender(
                version, daemon.folder, "--background", "--factory-startup", "-noaudio", "--python-exit-code",
                "1", "--python", ROOT / "tests/editors/blender/run_inside.py", KILN_SERVER=daemon.url,
                TEST_TOKEN=daemon.token, TEST_FOLDER=daemon.folder, TEST_ZIP=ZIP, TEST_KILN=BUILD / "kiln")
            self.assertRegex(output, r"\nOK\b")

    def test_3_4(self):
        self.run_cases("3.4")

    def test_4_3(self):
        self.run_cases("4.3")

    def test_5_2(self):
        self.run_cases("5.2")

    def check_extension(self, version):
        with tempfile.TemporaryDirectory() as folder:
            output = self.blender(version, folder, "--command", "extension", "validate", ZIP)
        self.assertIn("Success parsing", output)

    def test_valid_extension_in_4_3(self):
        self.check_extension("4.3")

    def test_valid_extension_in_5_2(self):
        self.check_extension("5.2")
