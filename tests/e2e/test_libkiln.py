"""The shared library as its users meet it: through its header, its symbols and the example in its page."""
import base64
import re
import subprocess

from cli_support import CliTest
from support import BUILD, QUICK, ROOT, Daemon

LIBRARY = BUILD / "libkiln.so"
HEADER = ROOT / "clients/libkiln/kiln.h"
SANITIZERS = {"libasan": "address", "libtsan": "thread"}
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror"]
ENCODE_THEN_FETCH = r"""
#include <kiln.h>
int main(int argc, char **argv) {
    KilnClient *client = kiln_client_create();
    KilnRequest *request = kiln_request_create(client);
    KilnJob *bake = NULL, *added = NULL;
    int failed = argc != 3 || kiln_client_set_server(client, argv[1]) || kiln_get(client, argv[2], &bake) ||
                 kiln_request_set(request, "outputs", "[{\"platform\": \"android\"}]") ||
                 kiln_encode(request, argv[2], &added) ||
                 kiln_wait(client, kiln_job_id(added), NULL, NULL, NULL) || kiln_fetch(client, bake, "out");
    kiln_job_free(added);
    kiln_job_free(bake);
    kiln_request_free(request);
    kiln_client_free(client);
    return failed;
}
"""
RELIGHT_TO_STDOUT = r"""
#include <kiln.h>
#include <stdio.h>
int main(int argc, char **argv) {
    KilnClient *client = kiln_client_create();
    KilnRequest *request = kiln_request_create(client);
    KilnRelit *relit = NULL;
    size_t width, height;
    int failed = argc != 3 || kiln_client_set_server(client, argv[1]) ||
                 kiln_relight(request, argv[2], &relit) || kiln_relit_page_count(relit) != 1 ||
                 kiln_relit_texture(relit, 0, "normal", &width, &height) ||
                 kiln_relit_texture(relit, 1, "irradiance", &width, &height);
    const unsigned char *bytes = failed ? NULL : kiln_relit_texture(relit, 0, "irradiance", &width, &height);
    for (size_t i = 0; bytes && i < 4 * width * height; i++)
        printf("%02x", bytes[i]);
    kiln_relit_free(relit);
    kiln_request_free(request);
    kiln_client_free(client);
    return failed;
}
"""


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

    def test_a_relight_gives_the_texels_of_the_reply(self):
        settings = {**QUICK, "realtime": {"texels_per_unit": 20}, "environment": {"color": [1, 2, 3]}}
        with Daemon() as daemon:
            job = daemon.bake(settings=settings)["id"]
            page = daemon.request("POST", f"/v1/jobs/{job}/relight", {}).expect(200).json["pages"][0]
            run = self.kiln(daemon.url, job, program=self.compile(RELIGHT_TO_STDOUT))
        self.assertEqual(run.stdout, base64.b64decode(page["irradiance"]).hex())

    def test_the_header_is_also_cpp(self):
        self.assertEqual(output("c++", *STRICT, "-fsyntax-only", "-x", "c++", HEADER), "")

    def compile(self, source):
        self.write("bake.c", source.encode())
        needed = output("readelf", "-d", LIBRARY)
        sanitizers = [f"-fsanitize={name}" for library, name in SANITIZERS.items() if library in needed]
        program = self.folder / "bake"
        output("cc", "-std=c99", *STRICT, *sanitizers, self.folder / "bake.c", f"-I{HEADER.parent}",
               f"-L{BUILD}", "-lkiln", f"-Wl,-rpath,{BUILD}", "-o", program)
        return program

    def test_a_job_read_before_an_encoding_can_be_fetched_after_it(self):
        program = self.compile(ENCODE_THEN_FETCH)
        with Daemon() as daemon:
            job = daemon.bake()["id"]
            manifest = daemon.file(job, "manifest.json")
            self.kiln(daemon.url, job, program=program)
            self.assertNotEqual(daemon.file(job, "manifest.json"), manifest)
        self.assertEqual(self.files()["manifest.json"], manifest)

    def test_the_documented_example_bakes(self):
        program = self.compile(re.search(r"```c\n(.*?)```", (ROOT / "docs/libkiln.md").read_text(), re.S)[1])
        with Daemon() as daemon:
            self.assertIn("100% done", self.kiln(daemon.url, "level.glb", "out", program=program).stdout)
            failed = self.kiln(daemon.url, "absent.glb", "out", program=program, status=1)
            self.assertIn("absent.glb", failed.stderr)
        self.assertEqual(sorted(self.files()),
                         ["coverage-0.png", "lightmap-0.exr", "manifest.json", "scene.glb", "validity-0.png"])
