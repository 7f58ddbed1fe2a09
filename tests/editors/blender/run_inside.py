"""Blender runs this: it installs the add-on's zip as a user would, and runs the cases of inside_*.py."""
import os
import pathlib
import sys
import unittest

import bpy

HERE = pathlib.Path(__file__).parent
sys.dont_write_bytecode = True
sys.path.insert(0, str(HERE))

if bpy.app.version >= (4, 2):
    bpy.ops.extensions.package_install_files(
        filepath=os.environ["TEST_ZIP"], repo="user_default", enable_on_install=True)
else:
    bpy.ops.preferences.addon_install(filepath=os.environ["TEST_ZIP"])
    bpy.ops.preferences.addon_enable(module="kiln_lightmaps")

loader = unittest.TestLoader()
loader.testNamePatterns = [f"*{os.environ.get('CASE', '')}*"]
suite = loader.discover(str(HERE), f"inside_{os.environ.get('INSIDE') or '*'}.py")
result = unittest.TextTestRunner(verbosity=2).run(suite)
if not (result.testsRun and result.wasSuccessful()):
    raise AssertionError("the add-on failed its tests")
