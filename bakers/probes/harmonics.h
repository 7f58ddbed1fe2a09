// Radiance over the sphere, in real orthonormal spherical harmonics up to band 2.
#ifndef KILN_BAKERS_PROBES_HARMONICS_H
#define KILN_BAKERS_PROBES_HARMONICS_H

#include "bakers/core/vec.h"

enum { HARMONIC_COUNT = 9 };

// In the order 1, y, z, x, xy, yz, 3zz - 1, xz, xx - yy, all with positive signs.
typedef struct Harmonics {
    Vec3 terms[HARMONIC_COUNT];
} Harmonics;

void harmonics_basis(Vec3 direction, float basis[HARMONIC_COUNT]);
// Adds light from one unit direction, given as the irradiance of a surface that faces it.
void harmonics_add_light(Harmonics *sh, Vec3 direction, Vec3 irradiance);
void harmonics_add_scaled(Harmonics *sh, const Harmonics *other, float factor);
void harmonics_add_tinted(Harmonics *sh, const Harmonics *other, Vec3 tint);

// Irradiance / pi about a unit normal.
Vec3 harmonics_shade(const Harmonics *sh, Vec3 normal);
// The factors of the bare polynomials in that, which is how Unity holds a probe.
Harmonics harmonics_convolved(const Harmonics *sh);

// Blurs the light just enough that no normal gets a negative irradiance. The mean stays.
void harmonics_dering(Harmonics *sh);
void harmonics_mirror_x(Harmonics *sh);

#endif
