"""The Blender add-on, installed from its zip into Debian's Blender, against a real daemon."""
import subprocess
import unittest

from support import BUILD, PATIENCE, ROOT, Daemon, clean_environment


class BlenderTest(unittest.TestCase):
    def test_add_on(self):
        with Daemon(token="blender-test-token-0123456789") as daemon:
            environment = clean_environment(
                KILN_SERVER=daemon.url, TEST_TOKEN=daemon.token, TEST_FOLDER=str(daemon.folder),
                TEST_ZIP=str(BUILD / "kiln_lightmaps.zip"), PATH="/usr/bin:/bin", TMPDIR=str(daemon.folder),
                BLENDER_USER_SCRIPTS=str(daemon.folder), BLENDER_USER_CONFIG=str(daemon.folder))
            run = subprocess.run(
                ["blender", "--background", "--factory-startup", "-noaudio", "--python-exit-code", "1",
                 "--python", str(ROOT / "tests/e2e/inside_blender.py")], env=environment,
                stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=2 * PATIENCE)
            self.assertEqual(run.returncode, 0, run.stdout[-8000:])
            self.assertIn("\nOK\n", run.stdout)
