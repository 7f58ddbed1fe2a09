"""A scene cannot have the daemon read any file, nor the client read one far from the scene."""
from cli_support import CliTest, assignments
from support import QUICK, Daemon, floor_scene

OBJ = "mtllib {}\nv 0 0 0\nv 0 0 1\nv 1 0 0\nvt 0 0\nusemtl paint\nf 1/1 2/1 3/1\n"
MTL = b"newmtl paint\nKd 0.5 0.25 0.125\n"
MARK = b"0.5,0.25,0.125"


class ReachTest(CliTest):
    def bake(self, name, content, status=0):
        self.write(f"project/models/{name}", content)
        return self.kiln("bake", f"project/models/{name}", "-o", "out", "-q", *assignments(QUICK),
                         status=status).stderr

    def test_the_daemon_opens_no_path(self):
        scene = floor_scene()
        self.write("floor.bin", bytes(scene.binary))
        with Daemon(cwd=self.folder) as daemon:
            for uri in ("floor.bin", f"{self.folder}/floor.bin", f"file://{self.folder}/floor.bin"):
                self.assertIn("floor.bin", daemon.bake(scene.gltf(uri))["error"]["message"])
            job = daemon.bake()["id"]
            for name in ("..%2F..%2Ffloor.bin", f"{self.folder}/floor.bin".replace("/", "%2F")):
                daemon.request("GET", f"/v1/jobs/{job}/files/{name}").expect(404)

    def test_gltf(self):
        scene = floor_scene()
        for name in ("far.bin", "project/near.bin", "project/key"):
            self.write(name, bytes(scene.binary))
        self.bake("a.gltf", scene.gltf("../near.bin"))
        (self.folder / "project/models/link.bin").symlink_to("../key")
        for uri in ("../../far.bin", "..%2F..%2Ffar.bin", "..\\..\\FAR.bin", "../key", "link.bin"):
            self.assertIn("KILN_ASSET_ROOT", self.bake("a.gltf", scene.gltf(uri), status=1))
        self.bake("a.gltf", scene.gltf(f"{self.folder}/far.bin"), status=1)
        self.environment["KILN_ASSET_ROOT"] = "."
        self.bake("a.gltf", scene.gltf("../../far.bin"))
        self.environment["KILN_ASSET_ROOT"] = "project/models"
        self.bake("a.gltf", scene.gltf("../near.bin"), status=1)

    def test_imports(self):
        for name in ("far.mtl", "project/near.mtl", "project/key"):
            self.write(name, MTL)
        for name, is_read in (("../near.mtl", True), ("../../far.mtl", False), ("../key", False),
                              (f"{self.folder}/far.mtl", False)):
            self.bake("a.obj", OBJ.format(name).encode())
            self.assertEqual(MARK in self.files()["scene.glb"], is_read, name)
        self.write("far.png", b"any")
        self.write("project/models/a.mtl", MTL + b"map_Kd ../../far.png\n")
        self.assertIn("KILN_ASSET_ROOT", self.bake("a.obj", OBJ.format("a.mtl").encode()))
