"""Files as other systems save them, and other locales, give the same bytes as clean ones."""
import json
import re
import subprocess
import unicodedata

from cli_support import CliTest
from support import BUILD, QUICK, ROOT, Daemon, floor_scene
from test_import import OBJ
from test_libkiln import HEADER, LIBRARY, SANITIZERS, output


class EncodingTest(CliTest):
    def bake(self, encoding="utf-8", mark="", uri="données/é.bin", status=0):
        scene = floor_scene()
        scene.document["nodes"][0]["name"] = "Café"
        self.write("données/é.bin", bytes(scene.binary))
        for name, value in ("a.gltf", json.loads(scene.gltf(uri))), ("a.json", {**QUICK, "light_scale": 0.5}):
            text = json.dumps(value, indent=1, ensure_ascii=False)
            self.write(name, (mark + text.replace("\n", "\r\n" if mark else "\n")).encode(encoding))
        result = self.kiln("bake", "a.gltf", "--settings", "a.json", "-o", "out", status=status)
        return result.stderr if status else self.files()

    def test_encodings_change_no_byte(self):
        clean = self.bake()
        for form in [("utf-8", "\ufeff"), ("utf-16-le", "\ufeff"), ("utf-16-be", "\ufeff"),
                     ("utf-16-le", "")]:
            with self.subTest(form):
                self.assertEqual(self.bake(*form), clean)

    def test_the_spelling_of_a_path_changes_no_byte(self):
        self.assertEqual(self.bake(uri=unicodedata.normalize("NFD", "DONNÉES\\É.BIN")), self.bake())

    def test_a_code_page_is_refused_with_its_line(self):
        self.assertRegex(self.bake("cp1252", status=1), r"a.gltf: line \d\d is not UTF-8")

    def test_slips_of_the_hand_are_named(self):
        slips = {b'{"samples": 4,\r\n}\r\n': "remove the comma", b'{"a": [1,]}': "remove the comma",
                 b'{\n// draft\n"samples": 4}': "no comments", b"": "is empty", b'{"samples": 4,': "cut off"}
        for text, advice in slips.items():
            self.write("a.json", text)
            self.assertIn(advice, self.kiln("bake", "level.glb", "-o", "out", "--settings", "a.json",
                                            status=1).stderr)

    def test_a_windows_path_with_single_backslashes_is_named(self):
        with Daemon() as daemon:
            scene = daemon.put((self.folder / "level.glb").read_bytes())
            for path in r"C:\sky\a.hdr", r"textures\new.hdr", r"skies\urban.hdr":
                for key, value in [("environment", '{"image": "%s"}' % path),
                                   ("lights", '{"Lamp": {"type": "point", "cookie": "%s"}}' % path)]:
                    with self.subTest(value):
                        settings = '{"%s": %s}' % (key, value)
                        self.write("a.json", settings.encode())
                        for option in "--settings=a.json", f"--set={key}={value}":
                            refusal = self.start("bake", "level.glb", "-o", "out", option)
                            self.assertIn("single backslash", refusal.communicate()[1])
                            self.assertNotEqual(refusal.returncode, 0)
                        body = '{"scene": "%s", "settings": %s}' % (scene, settings)
                        reply = daemon.request("POST", "/v1/jobs", body.encode(),
                                               {"Content-Type": "application/json"})
                        self.assertIn("single backslash", reply.expect(400, 422).error["message"])

    def test_a_config_file_may_be_utf_16(self):
        self.write("config.json", '{"limits": {"json_depth": 2}}'.encode("utf-16"))
        with Daemon("--config", str(self.folder / "config.json")) as daemon:
            refused = self.kiln("bake", "level.glb", "-o", "out", "--server", daemon.url, status=1)
        self.assertIn("more than 2 deep", refused.stderr)

    def test_a_host_program_may_use_a_decimal_comma(self):
        self.write("comma", b'LC_NUMERIC\ndecimal_point ","\nthousands_sep ""\ngrouping -1\nEND LC_NUMERIC\n')
        subprocess.run(["localedef", "-c", "-i", "./comma", "./xx"], cwd=self.folder, capture_output=True)
        source = re.search(r"```c\n(.*?)```", (ROOT / "docs/libkiln.md").read_text(), re.S)[1]
        source = source.replace("16}", '4, \\"light_scale\\": 0.5}').replace(
            "if (argc != 4)",
            'if (!setlocale(LC_NUMERIC, argv[4]) || *localeconv()->decimal_point != *argv[5])')
        self.write("bake.c", b"#include <locale.h>\n" + source.encode())
        needed = output("readelf", "-d", LIBRARY)
        sanitizers = [f"-fsanitize={name}" for library, name in SANITIZERS.items() if library in needed]
        program = self.folder / "bake"
        output("cc", *sanitizers, self.folder / "bake.c", f"-I{HEADER.parent}", f"-L{BUILD}", "-lkiln",
               f"-Wl,-rpath,{BUILD}", "-o", program)
        self.write("a.obj", OBJ.encode())
        # glibc never frees its copy of LOCPATH.
        self.environment.update(LOCPATH=str(self.folder), LSAN_OPTIONS="detect_leaks=0")
        with Daemon() as daemon:
            self.kiln(daemon.url, "a.obj", "plain", "C", ".", program=program)
            self.kiln(daemon.url, "a.obj", "commas", "xx", ",", program=program)
        self.assertEqual(self.files("commas"), self.files("plain"))
