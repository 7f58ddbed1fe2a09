"""Runs the kiln command in a scratch folder that holds level.glb."""
import json
import pathlib
import subprocess
import tempfile
import unittest

from support import KILN, PATIENCE, clean_environment, floor_scene


def assignments(settings):
    return [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]


class CliTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="kiln-test-")
        self.addCleanup(scratch.cleanup)
        self.folder = pathlib.Path(scratch.name)
        self.out, self.temporary = self.folder / "out", self.folder / "tmp"
        self.temporary.mkdir()
        self.environment = clean_environment(TMPDIR=str(self.temporary), TERM="xterm")
        self.write("level.glb", floor_scene().glb())

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())

    def start(self, *arguments, program=KILN, stderr=subprocess.PIPE, **popen):
        process = subprocess.Popen([program, *arguments], cwd=self.folder, env=self.environment,
                                   encoding="utf-8", stdout=subprocess.PIPE, stderr=stderr, **popen)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def finish(self, process, status=0):
        stdout, stderr = process.communicate(timeout=PATIENCE)
        self.assertEqual(process.returncode, status, stderr)
        self.assertNotIn("Sanitizer", stderr or "")
        return subprocess.CompletedProcess(process.args, status, stdout, stderr)

    def kiln(self, *arguments, status=0, **options):
        return self.finish(self.start(*arguments, **options), status)

    def kiln_json(self, *arguments, **options):
        return json.loads(self.kiln(*arguments, "--json", **options).stdout)

    def files(self, folder="out"):
        return {path.name: path.read_bytes() for path in (self.folder / folder).iterdir()}
