"""Includes point one way among the folders."""
import collections
import graphlib
import posixpath
import re
import unittest

from support import ROOT


class Includes(unittest.TestCase):
    def test_the_folders_form_no_circle(self):
        included = collections.defaultdict(set)
        for top in ("server", "storage", "bakers", "importer", "protocol", "clients"):
            for source in (ROOT / top).rglob("*.[ch]*"):
                folder = source.parent.relative_to(ROOT).as_posix()
                headers = re.findall(r'^#include "(.*/.*)"', source.read_text(), re.MULTILINE)
                included[folder] |= {posixpath.dirname(header) for header in headers} - {folder}
        self.assertIn("server/service", included["server/farm"])
        graphlib.TopologicalSorter(included).prepare()  # its error lists the circle
