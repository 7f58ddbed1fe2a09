"""Runs Scenarios.cs, and checks the tarball."""
import json
import re
import tarfile
import unittest

from support import BUILD, ROOT
from unity_support import TOKEN, UnityTest, call


class Editor(UnityTest):
    def play(self, scenario):
        (self.folder / "Assets").mkdir()
        call("Scenarios.SetUp", self.daemon.url, TOKEN, str(self.folder))
        self.addCleanup(call, "Scenarios.Leave")
        call(f"Scenarios.{scenario}")

    def test_assigns_pages_and_lights(self):
        self.play("AssignsPagesAndLights")

    def test_reads_levels_of_detail_and_numbers_repeated_names(self):
        self.play("ReadsLevelsOfDetailAndNumbersRepeatedNames")

    def test_replaces_and_clears_a_bake(self):
        self.play("ReplacesAndClearsABake")

    def test_restores_beside_another_scenes_lightmaps(self):
        self.play("RestoresBesideAnotherScenesLightmaps")

    def test_keeps_pages_that_another_scene_shares(self):
        self.play("KeepsPagesThatAnotherSceneShares")

    def test_lights_moving_objects_from_probes(self):
        self.play("LightsMovingObjectsFromProbes")

    def test_survives_a_reload_and_edits(self):
        self.play("SurvivesAReloadAndEdits")

    def test_keeps_the_lighting_when_a_bake_stops(self):
        self.play("KeepsTheLightingWhenABakeStops")

    def test_refuses_a_closed_or_unsaved_scene(self):
        self.play("RefusesAClosedOrUnsavedScene")


class Tarball(unittest.TestCase):
    def setUp(self):
        self.tar = self.enterContext(tarfile.open(BUILD / "com.kiln.lightmaps.tgz"))

    def test_everything_has_a_guid_of_its_own(self):
        names = set(self.tar.getnames()) - {"package"}
        metas = {name for name in names if name.endswith(".meta")}
        self.assertEqual(metas, {name + ".meta" for name in names - metas}, "run `make unity-metas`")
        guids = {re.search(rb"^guid: ([0-9a-f]{32})$", self.tar.extractfile(name).read(), re.M)[1]
                 for name in metas}
        self.assertEqual(len(guids), len(metas))

    def test_version_is_kilns(self):
        version = json.load(self.tar.extractfile("package/package.json"))["version"]
        self.assertIn(f'KILN_VERSION "{version}"', (ROOT / "protocol/version.h").read_text())
