"""Worlds that are more than a colour or a panorama, against Cycles."""
import bpy
import numpy

from gauges import GaugeTest, picture, shade

FACINGS = [(0, 0, 1), (1, 0, 0.2), (-1, 0, 0.2), (0, 1, 0.2), (0, -1, 0.2)]


class WorldTest(GaugeTest):
    def compare_world(self, build):
        for facing in FACINGS if not self.gauges else ():
            self.setup(f"Facing {facing}")
            self.gauge(facing=facing)
        shade(bpy.context.scene.world, build)
        light = self.compare(0.04, samples=4096)
        self.assertEqual(self.warnings, "")
        return light

    def test_a_sky_texture_and_its_sun(self):
        bpy.context.scene.world.cycles.sampling_method = "MANUAL"
        bpy.context.scene.world.cycles.sample_map_resolution = 64
        light = self.compare_world(
            lambda n: n("Background", n("TexSky", sun_elevation=0.5, sun_rotation=1), 0.1))
        self.assertGreater(light[1, 0], 4 * light[2, 0])
        self.check_nothing_is_left()

    def test_a_gradient_that_the_camera_does_not_see(self):
        def build(n):
            ramp = n("TexGradient", n("Mapping", n("TexCoord"), None, (0, 0, 0.6)))
            color = n("MixRGB", ramp, (0.1, 0.2, 0.6, 1), (3, 1, 0, 1))
            return n("MixShader", n("LightPath"), n("Background", color), n("Background", (0, 9, 0, 1)))
        self.assertGreater(self.compare_world(build)[:, 0].max(), 1)

    def test_a_tilted_and_tinted_panorama(self):
        pixels = numpy.full((16, 32, 4), 0.2)
        pixels[8:13, 4:12], pixels[..., 3] = 6, 1

        def build(n):
            texture = n("TexEnvironment", n("Mapping", n("TexCoord"), None, (0.7, 0, 1)),
                        image=picture(pixels, True))
            return n("Background", n("MixRGB", 1, texture, (1, 0.5, 0.2, 1), blend_type="MULTIPLY"), 2)
        self.assertGreater(self.compare_world(build).max(), 1)
