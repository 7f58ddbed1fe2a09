"""OBJ, FBX and Collada scenes, judged by the scene.glb that their bakes return."""
import base64
import json
import math

import numpy
import OpenImageIO

from cli_support import assignments
from import_support import MTL, OBJ, ImportCase
from support import QUICK

# In centimetres with +Z up: a 2 m triangle, an instance of it 3 m above, and a sun that shines straight down.
FBX = """; FBX 7.4.0 project file
FBXHeaderExtension: { FBXVersion: 7400
Creator: "a test" }
GlobalSettings: { Properties70: {
P: "UpAxis", "int", "Integer", "",2
P: "FrontAxis", "int", "Integer", "",1
P: "FrontAxisSign", "int", "Integer", "",-1
P: "UnitScaleFactor", "double", "Number", "",1
} }
Objects: {
Geometry: 1, "Geometry::Tile", "Mesh" {
Vertices: *9 { a: 0,0,0,200,0,0,0,200,0 }
PolygonVertexIndex: *3 { a: 0,1,-3 }
LayerElementUV: 0 { MappingInformationType: "ByPolygonVertex"
ReferenceInformationType: "Direct"
UV: *6 { a: 0,0,1,0,0,1 } }
Layer: 0 { LayerElement: { Type: "LayerElementUV"
TypedIndex: 0 } }
LayerElementMaterial: 0 { MappingInformationType: "AllSame"
ReferenceInformationType: "IndexToDirect"
Materials: *1 { a: 0 } }
Layer: 1 { LayerElement: { Type: "LayerElementMaterial"
TypedIndex: 0 } } }
Model: 2, "Model::Low tile", "Mesh" { Version: 232 }
Model: 3, "Model::High tile", "Mesh" { Properties70: {
P: "Lcl Translation", "Lcl Translation", "", "A",0,0,300 } }
Model: 4, "Model::Sun", "Light" { Properties70: {
P: "Lcl Rotation", "Lcl Rotation", "", "A",90,0,0 } }
NodeAttribute: 5, "NodeAttribute::Sun", "Light" { Properties70: {
P: "LightType", "enum", "", "",1
P: "Intensity", "Number", "", "A",50 } }
Material: 6, "Material::paint", "" { ShadingModel: "lambert" }
Texture: 7, "Texture::wood", "" { RelativeFilename: "C:\\art\\wood.png" }
Video: 8, "Video::wood", "Clip" { RelativeFilename: "C:\\art\\wood.png"
Content: "PICTURE" }
}
Connections: {
""" + "".join(f'C: "OO",{child},{parent}\n' for child, parent in
              [(2, 0), (3, 2), (4, 0), (1, 2), (1, 3), (5, 4), (6, 2), (6, 3), (8, 7)]) + """\
C: "OP",7,6, "DiffuseColor"
}
"""

# The same, in units of half a metre.
COLLADA = """<?xml version="1.0" encoding="utf-8"?>
<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">
<asset><unit meter="0.5"/><up_axis>Z_UP</up_axis></asset>
<library_lights><light id="sun"><technique_common><directional><color>0.5 0.5 0.5</color></directional>
</technique_common></light></library_lights>
<library_geometries><geometry id="tile"><mesh>
<source id="p"><float_array id="pa" count="9">0 0 0 4 0 0 0 4 0</float_array><technique_common>
<accessor source="#pa" count="3" stride="3"><param name="X" type="float"/><param name="Y" type="float"/>
<param name="Z" type="float"/></accessor></technique_common></source>
<source id="t"><float_array id="ta" count="6">0 0 1 0 0 1</float_array><technique_common>
<accessor source="#ta" count="3" stride="2"><param name="S" type="float"/><param name="T" type="float"/>
</accessor></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<triangles count="1"><input semantic="VERTEX" source="#v" offset="0"/>
<input semantic="TEXCOORD" source="#t" offset="0" set="0"/>
<input semantic="TEXCOORD" source="#t" offset="0" set="1"/><p>0 1 2</p></triangles>
</mesh></geometry></library_geometries>
<library_visual_scenes><visual_scene id="s">
<node id="a" name="Low tile"><instance_geometry url="#tile"/>
<node id="b" name="High tile"><translate>0 0 6</translate><instance_geometry url="#tile"/></node></node>
<node id="c" name="Sun"><instance_light url="#sun"/></node>
</visual_scene></library_visual_scenes><scene><instance_visual_scene url="#s"/></scene></COLLADA>
"""


def world_matrices(document, index, parent=numpy.identity(4)):
    node = document["nodes"][index]
    matrix = parent @ numpy.reshape(node.get("matrix", numpy.identity(4)), (4, 4)).T
    found = {node.get("name"): matrix}
    for child in node.get("children", []):
        found.update(world_matrices(document, child, matrix))
    return found


class ImportTest(ImportCase):
    def check_tiles(self, size):
        low, high = self.named("nodes", "Low tile"), self.named("nodes", "High tile")
        self.assertEqual(low["mesh"], high["mesh"])
        self.assertEqual([self.document["nodes"][child] for child in low["children"]], [high])
        matrix = world_matrices(self.document, self.document["scenes"][0]["nodes"][0])["High tile"]
        numpy.testing.assert_allclose(matrix @ (size, size, 0, 1), (2, 3, -2, 1), atol=1e-5)
        sun = self.document["extensions"]["KHR_lights_punctual"]["lights"][0]
        self.assertAlmostEqual(sun["intensity"], math.pi / 2, 5)
        lightmap = OpenImageIO.ImageBuf(str(self.out / "lightmap-0.exr")).get_pixels()
        self.assertAlmostEqual(lightmap[..., :3].max(), 0.5, delta=0.03)

    def test_fbx_keeps_its_shape_light_and_embedded_texture(self):
        png = self.picture("elsewhere/x.png", (10, 20, 30))
        self.write("a.FBX", FBX.replace("PICTURE", base64.b64encode(png).decode()).encode())
        self.assertEqual(self.bake("a.FBX"), "")
        self.check_tiles(200)
        self.assertEqual(self.first_image(), png)

    def test_collada_keeps_its_shape_and_light(self):
        self.write("a.dae", COLLADA.replace("utf-8", "utf-16").encode("utf-16"))
        self.bake("a.dae", "--set=bounces=0")
        self.check_tiles(4)

    def test_obj_keeps_its_material(self):
        self.write_obj()
        self.assertEqual(self.bake("a.obj"), "")
        paint = self.named("materials", "paint")
        self.assertEqual(paint["pbrMetallicRoughness"]["baseColorFactor"], [0.5, 0.25, 0.125, 0.75])
        self.assertEqual((paint["alphaMode"], paint["emissiveFactor"]), ("BLEND", [1, 0.5, 0.25]))
        self.assertEqual(paint["extensions"]["KHR_materials_emissive_strength"]["emissiveStrength"], 4)
        self.assertIn("mesh", self.named("nodes", "Café"))

    def test_textures_are_found_and_opacity_joins_colour(self):
        self.write_obj(MTL + "map_Kd C:\\art\\Maps\\WOOD.TGA\nmap_d holes.png\n")
        self.picture("maps/wood.tga", (10, 20, 30))
        self.picture("textures/holes.png", (128,))
        self.assertEqual(self.bake("a.obj"), "")
        self.write("got.png", self.first_image())
        hints = OpenImageIO.ImageSpec()
        hints.attribute("oiio:UnassociatedAlpha", 1)
        pixels = OpenImageIO.ImageBuf(str(self.folder / "got.png"), 0, 0, hints).get_pixels("uint8")
        self.assertEqual(list(pixels[0, 0]), [10, 20, 30, 128])
        self.assertNotIn("art", json.dumps(self.document))

    def test_place_and_encoding_change_no_byte(self):
        self.write_obj()
        self.bake("a.obj")
        clean = self.files()
        for encoding in "utf-8-sig", "utf-16", "utf-16-be", "cp1252":
            with self.subTest(encoding):
                self.write_obj(folder=encoding, encoding=encoding, newline="\r\n")
                self.assertEqual(self.bake(f"{encoding}/a.obj"), "")
                self.assertEqual(self.files(), clean)

    def test_missing_files_are_warnings(self):
        self.write_obj(MTL + "map_Kd /home/me/gone.png\n")
        self.assertRegex(self.bake("a.obj"), r'"gone.png" is missing.*\[missing_texture\]')
        (self.folder / "Café.mtl").unlink()
        self.assertRegex(self.bake("a.obj"), r'"Café.mtl" is missing.*\[missing_materials\]')

    def test_warnings_reach_the_job_and_the_manifest_and_are_printed_once(self):
        self.write_obj(MTL + "map_Kd /home/me/gone.png\nmap_Ke gone.png\n")
        run = self.kiln("bake", "a.obj", "-o", "out", "--json", *assignments(QUICK))
        expected = [{"code": "missing_texture", "place": {"position": [0, 0.25, 0], "radius": 1.4361},
                     "message": 'the texture "gone.png" is missing and is left out; put it beside the scene'}]
        self.assertEqual(json.loads(run.stdout)["warnings"], expected)
        self.assertEqual(json.loads(self.files()["manifest.json"])["warnings"], expected)
        self.assertEqual(run.stderr.count("gone.png"), 1)
        self.assertEqual(self.kiln("plan", "a.obj").stderr.count("gone.png"), 1)
        self.assertNotIn(b"/home", self.files()["scene.glb"])

    def test_fbx_in_metres_with_y_up(self):
        fbx = FBX.replace('"",2\n', '"",1\n', 1)
        fbx = fbx.replace('"",1\nP: "FrontAxisSign", "int", "Integer", "",-1', '"",2')
        self.write("a.fbx", fbx.replace('"Number", "",1', '"Number", "",100').encode())
        self.bake("a.fbx")
        matrix = world_matrices(self.document, self.document["scenes"][0]["nodes"][0])["High tile"]
        numpy.testing.assert_allclose(matrix @ (1, 2, 0, 1), (1, 2, 300, 1), atol=1e-5)

    def test_a_second_uv_set_is_the_lightmaps(self):
        self.write("a.dae", COLLADA.encode())
        self.bake("a.dae", "--set=uvs=atlas")
        numpy.testing.assert_allclose(sorted(self.attribute("TEXCOORD_1", 2)), [[0, 0], [0, 1], [1, 1]])

    def test_smoothing_groups_make_normals(self):
        self.write("a.obj", b"v -2 0 0\nv 0 1 1\nv 0 1 -1\nv 2 0 0\ns 1\nf 1 2 3\nf 4 3 2\n")
        self.bake("a.obj")
        self.assertAlmostEqual(max(y for _, y, _ in self.attribute("NORMAL", 3)), 1, 5)

    def test_only_these_formats_need_assimp(self):
        self.write("libassimp.so.5", b"")
        self.write("libassimp.so.6", b"")
        self.environment["LD_LIBRARY_PATH"] = str(self.folder)
        self.bake("level.glb")
        self.write_obj()
        refused = self.kiln("bake", "a.obj", "-o", "out", status=1)
        self.assertRegex(refused.stderr, "a.obj.*install libassimp5")

    def test_a_broken_file_is_named(self):
        broken = {"cut.fbx": FBX[:400], "cut.dae": COLLADA[:600], "empty.obj": "",
                  "index.obj": OBJ + "f 1 2 99\n", "nan.obj": "v nan 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"}
        for name, text in broken.items():
            with self.subTest(name):
                self.write(name, text.encode())
                error = self.kiln_json("bake", name, "-o", "out", status=1)["error"]
                self.assertEqual(error["code"], "bad_scene")
                self.assertIn(name, error["message"])
