"""OBJ and MTL files as people and exporters write them."""
from import_support import MTL, OBJ, ImportCase

PAINT = [0.5, 0.25, 0.125, 0.75]


class ObjTest(ImportCase):
    def bake_obj(self, obj=OBJ, mtl=MTL, library="Café.mtl"):
        self.write("a.obj", obj.encode())
        self.write(library, mtl.encode())
        printed = self.bake("a.obj", "--set=environment.color=[1, 1, 1]")
        (self.folder / library).unlink()
        return printed

    def surface(self, primitive=0):
        index = self.document["meshes"][0]["primitives"][primitive]["material"]
        return self.document["materials"][index]["pbrMetallicRoughness"]

    def assert_paint(self, printed):
        self.assertEqual((printed, self.surface()["baseColorFactor"]), ("", PAINT))

    def test_libraries_are_found_however_they_are_named(self):
        self.write("other one.mtl", b"newmtl other\nKd 1 0 0\n")
        self.write("empty.mtl", b"")
        for line in ['mtllib "my paints.mtl"', "mtllib my paints.mtl \t", "mtllib my%20paints.mtl",
                     "mtllib other one.mtl my paints.mtl", "mtllib 'my paints.mtl' \"other one.mtl\"",
                     "mtllib empty.mtl\nmtllib my paints.mtl", "MTLLIB\tC:\\art\\My Paints.MTL # ours",
                     "mtllib empty.mtl \\\n  my\\ paints.mtl", "# from C:\\art\\\nmtllib my paints.mtl"]:
            with self.subTest(line):
                obj = OBJ.replace("mtllib Café.mtl", line)
                self.assert_paint(self.bake_obj(obj, library="my paints.mtl"))

    def test_a_library_may_come_last_or_have_the_scenes_name(self):
        body = OBJ.replace("mtllib Café.mtl\n", "")
        self.assert_paint(self.bake_obj(body + "mtllib Café.mtl"))
        self.assert_paint(self.bake_obj(body, library="a.mtl"))
        self.assert_paint(self.bake_obj(library="a.mtl"))

    def test_the_first_library_that_has_a_material_counts(self):
        self.write("b.mtl", b"newmtl paint\nKd 1 0 0\n")
        self.assert_paint(self.bake_obj(OBJ.replace("Café.mtl", "Café.mtl b.mtl")))

    def test_materials_are_found_however_they_are_named(self):
        for used, defined in [("PÂTE", "pâte"), ('"red paint" ', "red paint"), ("paint # walls", "paint \t"),
                              ("material #25", "Material #25")]:
            with self.subTest(used):
                self.assert_paint(self.bake_obj(OBJ.replace("paint", used), MTL.replace("paint", defined)))
        self.assert_paint(self.bake_obj(mtl="newmtl Paint\nKd 1 0 0\n" + MTL + "newmtl PAINT\nKd 0 1 0\n"))

    def test_an_unknown_material_is_named(self):
        for mtl in MTL, "":
            printed = self.bake_obj(OBJ.replace("paint", "piant"), mtl)
            self.assertRegex(printed, r'"piant".*\[unknown_material\]')
            self.assertEqual(self.surface()["baseColorFactor"], [0.6, 0.6, 0.6, 1])

    def test_an_empty_library_is_no_fault(self):
        self.assertEqual(self.bake_obj(OBJ.replace("usemtl paint\n", ""), ""), "")

    def test_faces_before_the_first_usemtl_are_grey(self):
        self.bake_obj(OBJ.replace("usemtl paint\n", "v 0 2 0\nf 1/1 2/2 5/3\nusemtl paint\n"))
        self.assertEqual([self.surface(i)["baseColorFactor"] for i in (0, 1)], [[0.6, 0.6, 0.6, 1], PAINT])

    def test_statements_in_other_spellings(self):
        obj = "Floor plan\n" + OBJ.replace("v ", "V\t").replace("4/4", "4/4 #top")
        for mtl in ["map_Kd early.png\nNEWMTL paint\n\tKD 0,5 0,25 0,125\n\tD -halo .75 # glass",
                    "newmtl paint\nKd 0.5, 0.25, 1.25e-1\nd 0.75\nTr 1\n", MTL.replace("d 0.75", "Tr 0.25")]:
            with self.subTest(mtl):
                self.assert_paint(self.bake_obj(obj, mtl))
        self.bake_obj(mtl="newmtl paint\nKd 0.25\n")
        self.assertEqual(self.surface()["baseColorFactor"], [0.25, 0.25, 0.25, 1])
        self.assertRegex(self.bake_obj(mtl="newmtl paint\nKd spectral red.rfl\n"),
                         r'"Kd spectral red.rfl".*"paint".*\[unreadable_material\]')

    def test_textures_are_found_however_they_are_named(self):
        png = self.picture("looks/old wood.png", (10, 20, 30))
        for name in ['"old wood.png"', "old wood.png  ", "Old%20Wood.PNG", "file:///C:/art/old%20wood.png",
                     "-o 0.5 -blendu off -mm 0 1 -bm 2 'old wood.png' # oak", "..\\looks\\old wood.png"]:
            with self.subTest(name):
                obj = OBJ.replace("Café.mtl", "looks/a.mtl")
                printed = self.bake_obj(obj, f"{MTL}map_Kd {name}\n", "looks/a.mtl")
                self.assertEqual((printed, self.first_image()), ("", png))

    def test_a_textures_options_are_kept(self):
        self.picture("-wood.png", (10, 20, 30))
        self.assertEqual(self.bake_obj(mtl=MTL + "map_Kd -s 2 4 -clamp on -o 0.5 0.25 0 -wood.png\n"), "")
        self.assertEqual(self.surface()["baseColorTexture"]["extensions"]["KHR_texture_transform"],
                         {"offset": [0.5, -3.25], "scale": [2, 4]})
        self.assertEqual(self.document["samplers"][0]["wrapS"], 33071)
