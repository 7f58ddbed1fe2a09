"""What is sent of materials."""
from blender_support import AddOnTest, addon


class MaterialTest(AddOnTest):
    def test_glass_is_sent_as_transmission(self):
        glass, writer = self.floor.active_material, addon.glb.Writer()
        inputs = glass.node_tree.nodes["Principled BSDF"].inputs
        (inputs.get("Transmission Weight") or inputs["Transmission"]).default_value = 0.5
        inputs["Metallic"].default_value = 0.25
        extensions = addon.materials.Materials(writer, []).describe(glass)["extensions"]
        self.assertEqual(extensions["KHR_materials_transmission"], {"transmissionFactor": 0.375})
        self.assertEqual(writer.json["extensionsUsed"], sorted(extensions))
