"""The shared library as its users meet it: through its header, its symbols and the example in its page."""
import re
import subprocess

from cli_support import CliTest
from support import BUILD, ROOT, Daemon

LIBRARY = BUILD / "libkiln.so"
HEADER = ROOT / "clients/libkiln/kiln.h"
SANITIZERS = {"libasan": "address", "libtsan": "thread"}
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]


def output(*command):
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout


def symbols(which):
    return {line.split()[-1].split("@")[0] for line in output("nm", "-D", which, LIBRARY).splitlines()}


class LibraryTest(CliTest):
    def test_it_exports_its_header_and_nothing_else(self):
        declared = re.findall(r"KILN_API [^(\n]*(kiln_\w+)\(", HEADER.read_text())
        self.assertEqual(symbols("--defined-only"), set(declared))
        self.assertIn("[libkiln.so.0]", output("readelf", "-d", LIBRARY))

    def test_it_cannot_exit_or_print(self):
        barred = "exit _exit _Exit abort stderr stdout printf puts perror sigaction signal".split()
        self.assertEqual(symbols("--undefined-only") & set(barred), set())

    def test_the_header_is_also_cpp(self):
        self.assertEqual(output("c++", *STRICT, "-fsyntax-only", "-x", "c++", HEADER), "")

    def test_the_documented_example_bakes(self):
        source = re.search(r"```c\n(.*?)```", (ROOT / "docs/libkiln.md").read_text(), re.S)[1]
        self.write("bake.c", source.encode())
        needed = output("readelf", "-d", LIBRARY)
        sanitizers = [f"-fsanitize={name}" for library, name in SANITIZERS.items() if library in needed]
        program = self.folder / "bake"
        output("cc", "-std=c99", *STRICT, *sanitizers, self.folder / "bake.c", f"-I{HEADER.parent}",
               f"-L{BUILD}", "-lkiln", f"-Wl,-rpath,{BUILD}", "-o", program)
        with Daemon() as daemon:
            self.assertIn("100% done", self.kiln(daemon.url, "level.glb", "out", program=program).stdout)
            failed = self.kiln(daemon.url, "absent.glb", "out", program=program, status=1)
            self.assertIn("absent.glb", failed.stderr)
        self.assertEqual(sorted(self.files()), ["coverage-0.png", "lightmap-0.exr", "manifest.json", "scene.glb"])
