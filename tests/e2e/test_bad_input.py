"""Bad requests are refused with their field; bad scenes fail their own job and no other."""
import math

from support import QUICK, Daemon, DaemonTest, Scene, floor_scene


class RequestTest(DaemonTest):
    arguments = ("--threads", "0")

    def tearDown(self):
        self.assertEqual(self.daemon.request("GET", "/v1/jobs").json["jobs"], [])

    def test_submissions(self):
        scene, absent = self.daemon.put(floor_scene().glb()), "0" * 64
        for members, field in (
            ({"scene": None}, "scene"), ({"scene": 7}, "scene"), ({"scene": "a.glb"}, "scene"),
            ({"scene": absent}, "scene"), ({"setings": {}}, "setings"), ({"name": 7}, "name"),
            ({"priority": 1.5}, "priority"), ({"priority": 1e300}, "priority"),
            ({"files": []}, "files"), ({"files": {"a.bin": absent}}, "files"),
            ({"settings": "draft"}, "settings"), ({"idempotency_key": "k"}, "idempotency_key"),
            ({"settings": {"smaples": 4}}, "smaples"), ({"settings": {"samples": -1}}, "samples"),
        ):
            with self.subTest(members):
                reply = self.daemon.request("POST", "/v1/jobs", {"scene": scene, **members})
                self.assertEqual((reply.status // 100, reply.error["field"]), (4, field), reply.body)

    def test_bodies_that_are_not_a_json_object(self):
        for body in (b"{", b"[]", b"null", b"{} {}", b'{"name": "\xff"}', b'{"a": "\\u0000"}', b"glTF\2\0"):
            self.assert_refused(self.daemon.request("POST", "/v1/jobs", body), 400, "bad_request")
        self.assert_refused(self.daemon.request("POST", "/v1/jobs"), 400, "bad_request", "scene")

    def test_queries(self):
        for tail, field in (
            ("?state=finished", "state"), ("?limit=0", "limit"), ("?limit=1x", "limit"),
            ("?limit=1&limit=2", "limit"), ("?cursor=nonsense", "cursor"), ("?page=2", "page"),
            ("/x?wait=-1", "wait"), ("/x?wait=nan", "wait"), ("/x?wait", "wait"), ("/x?id=y", "id"),
            ("/%zz", None), ("/%00", None), ("/%ff", None),
        ):
            with self.subTest(tail):
                self.assert_refused(self.daemon.request("GET", "/v1/jobs" + tail), 400, "bad_request", field)

    def test_a_long_key_is_cut_between_characters(self):
        for padding in ("", "x"):
            reply = self.daemon.request("POST", "/v1/jobs", {padding + "é" * 2000: 1}).expect(400)
            self.assertTrue(reply.error["field"].endswith("é"))


def triangle(positions, indices):
    scene = Scene()
    scene.mesh("Broken", positions, indices)
    return scene.glb()


class SceneTest(DaemonTest):
    def assert_fails(self, scene, *words, daemon=None, settings=QUICK):
        daemon = daemon or self.daemon
        job = daemon.bake(scene, settings)
        self.assertEqual((job["state"], job["files"]), ("failed", []))
        for word in words:
            self.assertIn(word, job["error"]["message"])
        self.assertEqual(daemon.bake()["state"], "done")
        return job["error"]

    def test_files_that_are_not_whole(self):
        whole, text = floor_scene().glb(), floor_scene().gltf("floor.bin")
        for data in (b"", b"hello", whole[:10], whole[:100], whole[:-8], text[:-9]):
            self.assertEqual(self.assert_fails(data)["code"], "bad_scene")

    def test_a_missing_buffer(self):
        self.assert_fails(floor_scene().gltf("floor.bin"), "floor.bin")

    def test_an_index_out_of_range(self):
        self.assert_fails(triangle([(0, 0, 0), (0, 0, 1), (1, 0, 0)], [0, 1, 777]), "777")

    def test_a_position_that_is_not_a_number(self):
        self.assert_fails(triangle([(0, 0, 0), (0, math.nan, 1), (1, 0, 0)], [0, 1, 2]), "Broken")

    def test_a_node_cycle(self):
        scene = floor_scene()
        scene.document["nodes"][0]["children"] = [0]
        self.assert_fails(scene.glb(), "Floor")

    def test_no_triangles(self):
        scene = Scene()
        scene.light("Sun", "directional", 1)
        self.assert_fails(scene.glb(), "triangles")

    def test_a_bake_past_a_limit(self):
        with Daemon(config={"limits": {"texels": 10_000}}) as daemon:
            self.assert_fails(None, "limits.texels", daemon=daemon, settings={"texels_per_unit": 200})
