#include "bakers/scene/black_body.h"

// A bell with one width below its peak and another above, all in nanometres.
static double lobe(double wavelength, double peak, double below, double above) {
    const double t = (wavelength - peak) / (wavelength < peak ? below : above);
    return exp(-t * t / 2);
}

// Planck's law, seen by the CIE 1931 observer as Wyman, Sloan and Shirley (2013) fit it.
Vec3 black_body_color(double kelvin) {
    const double second_radiation_constant = 1.4388e7; // nanometre kelvins
    double x = 0, y = 0, z = 0;
    for (int nm = 380; nm <= 780; nm += 10) {
        const double power = pow(560.0 / nm, 5) / expm1(second_radiation_constant / (nm * kelvin));
        x += power * (1.056 * lobe(nm, 599.8, 37.9, 31.0) + 0.362 * lobe(nm, 442.0, 16.0, 26.7) -
                      0.065 * lobe(nm, 501.1, 20.4, 26.2));
        y += power * (0.821 * lobe(nm, 568.8, 46.9, 40.5) + 0.286 * lobe(nm, 530.9, 16.3, 31.1));
        z += power * (1.217 * lobe(nm, 437.0, 11.8, 36.0) + 0.681 * lobe(nm, 459.0, 26.0, 13.8));
    }
    x /= y;
    z /= y;
    const Vec3 color = {(float)(3.2406 * x - 1.5372 - 0.4986 * z), (float)(-0.9689 * x + 1.8758 + 0.0415 * z),
                        (float)(0.0557 * x - 0.2040 + 1.0570 * z)};
    const Vec3 in_gamut = vec3_max(color, vec3_splat(0));
    return vec3_scale(in_gamut, 1 / luminance(in_gamut));
}
