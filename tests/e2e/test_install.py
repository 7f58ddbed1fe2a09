"""`make install` and `make deb` give a Kiln that works away from the checkout."""
import os
import re
import shlex
import subprocess

from cli_support import CliTest, assignments
from support import BUILD, PATIENCE, QUICK, ROOT

PROGRAM = b"#include <kiln.h>\n#include <stdio.h>\nint main(void) { return puts(kiln_version()) < 0; }\n"


class InstallTest(CliTest):
    def run_tool(self, *command, **environment):
        done = subprocess.run(command, cwd=self.folder, env={**self.environment, **environment}, text=True,
                              capture_output=True, timeout=PATIENCE)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout

    def make(self, *arguments):
        """Takes the build as it is."""
        self.run_tool("make", "-C", ROOT, "--old-file=installable", f"BUILD={BUILD}", *arguments,
                      MAKEFLAGS="")

    def check_works(self, prefix, **pkg_config):
        self.kiln("bake", "level.glb", "-o", "out", *assignments(QUICK), program=prefix / "bin/kiln")
        self.assertIn("lightmap-0.exr", self.files())

        pc_file, = prefix.rglob("kiln.pc")
        pkg_config["PKG_CONFIG_PATH"] = str(pc_file.parent)
        flags = shlex.split(self.run_tool("pkg-config", "--cflags", "--libs", "kiln", **pkg_config))
        self.assertIn(f"-I{prefix}/include", flags)
        sanitizers = re.findall(r"-fsanitize=\S+", (BUILD / "link.flags").read_text())
        self.write("program.c", PROGRAM)
        self.run_tool("cc", "program.c", *flags, *sanitizers, "-o", "program")
        self.assertEqual(self.run_tool("./program", LD_LIBRARY_PATH=str(pc_file.parents[1])),
                         self.run_tool("pkg-config", "--modversion", "kiln", **pkg_config))

    def test_a_prefix_works_and_uninstalls_but_for_an_edited_config(self):
        prefix = self.folder / "my tools"
        self.make("install", f"PREFIX={prefix}")
        self.check_works(prefix)
        self.assertIn(r"\-\-settings", (prefix / "share/man/man1/kiln.1").read_text())
        self.assertIn(r"\-\-listen", (prefix / "share/man/man1/kilnd.1").read_text())
        config = prefix / "etc/kiln/kilnd.json"
        for name in ("kilnd.service", "kiln-worker.service"):
            unit = (prefix / "lib/systemd/system" / name).read_text()
            program, *arguments = shlex.split(re.search("ExecStart=(.*)", unit)[1])
            self.assertEqual([program, *arguments[-2:]], [f"{prefix}/bin/kilnd", "--config", str(config)])

        config.write_text("{}")
        self.make("install", f"PREFIX={prefix}")
        self.make("uninstall", f"PREFIX={prefix}")
        self.assertEqual([path for path in prefix.rglob("*") if not path.is_dir()], [config])
        self.assertEqual(config.read_text(), "{}")

    def test_a_staged_install_does_not_name_its_stage(self):
        stage = self.folder / "stage"
        self.make("install", "PREFIX=/opt/kiln", f"DESTDIR={stage}")
        self.assertTrue(os.access(stage / "opt/kiln/bin/kilnd", os.X_OK))
        for path in stage.rglob("*"):
            self.assertFalse(path.is_file() and bytes(stage) in path.read_bytes(), path)
        self.make("uninstall", "PREFIX=/opt/kiln", f"DESTDIR={stage}")
        self.assertEqual([path for path in stage.rglob("*") if not path.is_dir()], [])

    def test_the_package_works_and_depends_on_what_is_loaded_late(self):
        self.make("deb", f"DEB_DIR={self.folder}")
        package, = self.folder.glob("kiln_*.deb")
        depends = self.run_tool("dpkg-deb", "--field", package, "Depends")
        for library in ("libembree", "libassimp", "libcurl", "libnats"):
            self.assertIn(library, depends)
        root = self.folder / "root"
        self.run_tool("dpkg-deb", "--extract", package, root)
        self.check_works(root / "usr", PKG_CONFIG_SYSROOT_DIR=str(root))
        for path in ("etc/kiln/kilnd.json", "usr/lib/systemd/system/kilnd.service",
                     "usr/share/man/man1/kiln.1.gz"):
            self.assertTrue((root / path).is_file(), path)
        holds_three = b"class WebGLRenderer" in (root / "usr/bin/kilnd").read_bytes()
        self.assertEqual((root / "usr/share/doc/kiln/three.js-LICENSE").is_file(), holds_three)
