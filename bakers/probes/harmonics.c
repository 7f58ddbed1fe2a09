#include "bakers/probes/harmonics.h"

static const float NORMS[HARMONIC_COUNT] = {0.28209479f, 0.48860251f, 0.48860251f, 0.48860251f, 1.09254843f,
                                            1.09254843f, 0.31539157f, 1.09254843f, 0.54627422f};

static Harmonics scale_bands(const Harmonics *sh, float first, float second) {
    Harmonics scaled = *sh;
    for (int i = 1; i < HARMONIC_COUNT; i++)
        scaled.terms[i] = vec3_scale(sh->terms[i], i < 4 ? first : second);
    return scaled;
}

// The clamped cosine over pi (Ramamoorthi and Hanrahan 2001).
static Harmonics diffused(const Harmonics *sh) {
    return scale_bands(sh, 2 / 3.f, 1 / 4.f);
}

void harmonics_basis(Vec3 direction, float basis[HARMONIC_COUNT]) {
    float x = direction.x, y = direction.y, z = direction.z;
    const float polynomials[HARMONIC_COUNT] = {1, y, z, x, x * y, y * z, 3 * z * z - 1, x * z, x * x - y * y};
    for (int i = 0; i < HARMONIC_COUNT; i++)
        basis[i] = NORMS[i] * polynomials[i];
}

void harmonics_add_light(Harmonics *sh, Vec3 direction, Vec3 irradiance) {
    float basis[HARMONIC_COUNT];
    harmonics_basis(direction, basis);
    for (int i = 0; i < HARMONIC_COUNT; i++)
        sh->terms[i] = vec3_add_scaled(sh->terms[i], irradiance, basis[i]);
}

void harmonics_add_scaled(Harmonics *sh, const Harmonics *other, float factor) {
    for (int i = 0; i < HARMONIC_COUNT; i++)
        sh->terms[i] = vec3_add_scaled(sh->terms[i], other->terms[i], factor);
}

void harmonics_add_tinted(Harmonics *sh, const Harmonics *other, Vec3 tint) {
    for (int i = 0; i < HARMONIC_COUNT; i++)
        sh->terms[i] = vec3_add(sh->terms[i], vec3_mul(other->terms[i], tint));
}

Vec3 harmonics_shade(const Harmonics *sh, Vec3 normal) {
    Harmonics irradiance = diffused(sh);
    float basis[HARMONIC_COUNT];
    harmonics_basis(normal, basis);
    Vec3 sum = {0, 0, 0};
    for (int i = 0; i < HARMONIC_COUNT; i++)
        sum = vec3_add_scaled(sum, irradiance.terms[i], basis[i]);
    return sum;
}

Harmonics harmonics_convolved(const Harmonics *sh) {
    Harmonics factors = diffused(sh);
    for (int i = 0; i < HARMONIC_COUNT; i++)
        factors.terms[i] = vec3_scale(factors.terms[i], NORMS[i]);
    return factors;
}

// constant + 2 linear . n + n' A n, where the symmetric A has no trace.
typedef struct Quadric {
    double constant, linear[3];
    double xx, yy, zz, xy, yz, xz;
} Quadric;

// One colour's irradiance, over its mean.
static Quadric quadric_of(const Harmonics *convolved, int color) {
    // Keeps it positive after the coefficients have been rounded for a file.
    const double margin = 2e-5;
    double c[HARMONIC_COUNT];
    for (int i = 0; i < HARMONIC_COUNT; i++)
        c[i] = (double)vec3_axis(convolved->terms[i], color) / vec3_axis(convolved->terms[0], color);
    return (Quadric){.constant = 1 - margin,
                     .linear = {c[3] / 2, c[1] / 2, c[2] / 2},
                     .xx = c[8] - c[6],
                     .yy = -c[8] - c[6],
                     .zz = 2 * c[6],
                     .xy = c[4] / 2,
                     .yz = c[5] / 2,
                     .xz = c[7] / 2};
}

// Solves (A + shift I) x = linear. False where that matrix is not positive definite.
static bool solve_shifted(const Quadric *q, double shift, double x[3]) {
    double xx = q->xx + shift, yy = q->yy + shift, zz = q->zz + shift;
    const double adjugate[3][3] = {
        {yy * zz - q->yz * q->yz, q->xz * q->yz - q->xy * zz, q->xy * q->yz - q->xz * yy},
        {q->xz * q->yz - q->xy * zz, xx * zz - q->xz * q->xz, q->xy * q->xz - xx * q->yz},
        {q->xy * q->yz - q->xz * yy, q->xy * q->xz - xx * q->yz, xx * yy - q->xy * q->xy}};
    double determinant = xx * adjugate[0][0] + q->xy * adjugate[0][1] + q->xz * adjugate[0][2];
    if (!(xx > 0 && adjugate[2][2] > 0 && determinant > 0))
        return false;
    for (int i = 0; i < 3; i++)
        x[i] =
            (adjugate[i][0] * q->linear[0] + adjugate[i][1] * q->linear[1] + adjugate[i][2] * q->linear[2]) /
            determinant;
    return true;
}

// Each shift gives a lower bound on the quadric over the unit sphere, and the best of them is its minimum
// (the dual of the trust-region problem). The bound rises with the shift for as long as |x| > 1.
static bool is_never_negative(const Quadric *q) {
    enum { HALVINGS = 20 };
    double low = 0, high = q->constant;
    for (int i = 0; i < HALVINGS; i++) {
        double shift = (low + high) / 2, x[3];
        bool solved = solve_shifted(q, shift, x);
        if (solved && q->constant - shift >= x[0] * q->linear[0] + x[1] * q->linear[1] + x[2] * q->linear[2])
            return true;
        if (!solved || x[0] * x[0] + x[1] * x[1] + x[2] * x[2] > 1)
            low = shift;
        else
            high = shift;
    }
    return false;
}

static bool rings(const Harmonics *sh) {
    Harmonics convolved = harmonics_convolved(sh);
    for (int color = 0; color < 3; color++) {
        if (vec3_axis(convolved.terms[0], color) <= 0)
            continue;
        Quadric quadric = quadric_of(&convolved, color);
        if (!is_never_negative(&quadric))
            return true;
    }
    return false;
}

// The heat kernel, exp(-l (l + 1) t). It is positive, so more of it never brings ringing back.
static Harmonics windowed(const Harmonics *sh, float sharpness) {
    return scale_bands(sh, sharpness, sharpness * sharpness * sharpness);
}

// All colours share the window, so that hues stay.
void harmonics_dering(Harmonics *sh) {
    enum { HALVINGS = 12 };
    if (!rings(sh))
        return;
    float smooth = 0, ringing = 1;
    for (int i = 0; i < HALVINGS; i++) {
        float middle = (smooth + ringing) / 2;
        Harmonics trial = windowed(sh, middle);
        if (rings(&trial))
            ringing = middle;
        else
            smooth = middle;
    }
    *sh = windowed(sh, smooth);
}

void harmonics_mirror_x(Harmonics *sh) {
    static const int ODD_IN_X[] = {3, 4, 7};
    for (int i = 0; i < 3; i++)
        sh->terms[ODD_IN_X[i]] = vec3_sub(vec3_splat(0), sh->terms[ODD_IN_X[i]]);
}
