"""The tarball that `npm pack` makes of clients/js works where it is installed."""
import json
import pathlib
import re
import subprocess
import tarfile
import tempfile
import unittest

ROOT = pathlib.Path(__file__).resolve().parents[3]
MODULES = ROOT / "tests/validator/node_modules"
PROGRAM = """
import { Scene } from "three";
import { type Manifest } from "kiln-lightmaps";
import { loadBake } from "kiln-lightmaps/three";

const bake = await loadBake("level", { output: "auto", addLights: true });
new Scene().add(bake.scene);
export const manifest: Manifest = bake.manifest;
// @ts-expect-error
bake.setGroup("sun", { weight: "half" });
// @ts-expect-error
bake.surfaceOf(bake.scene)?.page;
"""


def run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise AssertionError(done.stdout + done.stderr)
    return done.stdout


class PackageTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = pathlib.Path(cls.enterClassContext(tempfile.TemporaryDirectory(prefix="kiln-test-")))
        run(ROOT / "clients/js", "npm", "pack", "--offline", "--pack-destination", cls.folder)
        with tarfile.open(next(cls.folder.glob("*.tgz"))) as tarball:
            tarball.extractall(cls.folder / "node_modules")
        cls.package = (cls.folder / "node_modules/package").rename(cls.folder / "node_modules/kiln-lightmaps")
        cls.about = json.loads((cls.package / "package.json").read_text())
        for name in {"@types", *(peer.split("/")[0] for peer in cls.about["peerDependencies"])}:
            (cls.folder / "node_modules" / name).symlink_to(MODULES / name)

    def test_it_has_kilns_version_and_every_file_that_it_exports(self):
        self.assertIn(f'"{self.about["version"]}"', (ROOT / "protocol/version.h").read_text())
        files = re.findall(r'"(\./[^"]+\.\w+)"', json.dumps(self.about["exports"]))
        self.assertIn("./types/three/index.d.ts", files)
        for file in "README.md", *files:
            self.assertTrue((self.package / file).is_file(), file)

    def test_its_types_name_no_path_of_the_checkout(self):
        for file in self.package.rglob("*.d.ts"):
            self.assertNotIn("node_modules", file.read_text(), file)

    def test_node_imports_it(self):
        program = 'console.log(Object.keys(await import("kiln-lightmaps/three")).join())'
        names = run(self.folder, "node", "--input-type=module", "-e", program)
        self.assertEqual(names, "Bake,Probes,loadBake\n")

    def test_typescript_checks_a_program_against_it(self):
        (self.folder / "main.mts").write_text(PROGRAM)
        self.assertEqual(run(self.folder, MODULES / ".bin/tsc", "--noEmit", "--strict", "--skipLibCheck",
                             "--module", "nodenext", "--target", "es2022", "main.mts"), "")
