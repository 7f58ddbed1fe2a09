// Lights a precomputed scene: bounce light, sky and emission, without the lights' direct part. The only rays
// are shadow rays from the clusters to the lights.
#ifndef KILN_BAKERS_REALTIME_RELIGHT_H
#define KILN_BAKERS_REALTIME_RELIGHT_H

#include "bakers/probes/harmonics.h"
#include "bakers/realtime/spread.h"
#include "bakers/realtime/transport.h"

// The blobs of a precompute. They, and the tracer of the coarse scene, must outlive what is made of them.
typedef struct Precomputed {
    Bytes clusters;
    const Bytes *texels, *texel_rows; // one for each tile
    const Bytes *cluster_rows, *probe_rows;
    uint32_t cluster_batches, probe_batches;
} Precomputed;

typedef struct Relighter Relighter;

// NULL where the blobs are malformed, or do not fit each other.
Relighter *relighter_create(const Tracer *tracer, const Precomputed *precomputed);
void relighter_free(Relighter *relighter);

// Each page's shading normals, spread as light is; zero where no lookup reads. Borrowed.
const Vec3 *relighter_normals(const Relighter *relighter, uint32_t page);

// What replaces a material's factors; its textures and vertex colours still multiply them.
typedef struct MaterialLook {
    Vec3 albedo, emission;
} MaterialLook;

typedef struct Lighting {
    const Light *lights; // of every mode alike
    uint32_t light_count;
    Vec3 sky[SKY_PATCHES];         // from relight_sky()
    const MaterialLook *materials; // by Material.index
    float exposure;
} Lighting;

// The mean radiance of each patch. It reads every pixel of a panorama, so keep the result.
void relight_sky(const Sky *sky, Vec3 patches[SKY_PATCHES]);

typedef struct RelitPage {
    ColorImage color;
    Vec3 *direction; // as a direction plane holds it; NULL without `directional`
} RelitPage;

typedef struct RelitLight {
    RelitPage *pages;
    Harmonics *probes; // the plain projection
    uint32_t page_count, probe_count;
} RelitLight;

// Several threads may call it at once. The result does not depend on the number of threads.
RelitLight relight(const Relighter *relighter, const Lighting *lighting);
void relit_light_free(RelitLight *relit);

#endif
