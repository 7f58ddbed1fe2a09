// A bake's lightmaps and probes as a game holds them, in glTF's axes. See loaded.h.
#ifndef KILN_BAKERS_PREVIEW_STORED_H
#define KILN_BAKERS_PREVIEW_STORED_H

#include "bakers/encode/container.h"
#include "bakers/filter/harmonic_maps.h"
#include "bakers/filter/page_files.h"
#include "bakers/preview/preview.h"
#include "bakers/probes/harmonics.h"
#include "protocol/alloc.h"
#include "protocol/json.h"
#include "protocol/probe_mesh.h"

enum { MASTERS = -1 };

// One of the manifest's `sh`, `mono_sh` or `rnm`. It is held in one of the two ways.
typedef struct HarmonicImage {
    ColorImage floats;
    ByteImage bytes;
} HarmonicImage;

// An image that the bake lacks has no pixels.
typedef struct Page {
    ColorImage color;
    ByteImage direction, shadowmask; // a direction's x is as stored: negated under `axes: unity`
    HarmonicImage harmonics[SH_IMAGE_COUNT];
} Page;

static inline bool page_is_harmonic(const Page *page) {
    return page->harmonics[1].floats.pixels || page->harmonics[1].bytes.pixels;
}

typedef struct Pages {
    Page *items;
    uint32_t count;
    int output; // an index into the setting `outputs`, or MASTERS
} Pages;

// `set` is as in a PageFile. A light group's pages have no shadowmask.
bool pages_load(const PreviewSource *source, const cJSON *manifest, uint32_t set, int output, Pool *pool,
                Pages *pages, Error *error);
void pages_free(Pages *pages);

// Each page's record of its traced texels, or its coverage where the bake has none. NULL after a failure.
ByteImage *validity_load(const PreviewSource *source, const cJSON *manifest, Error *error);
void validity_free(ByteImage *images, uint32_t count);

// Bilinear lookups, clamped at the edges.
Vec3 page_color(const ColorImage *image, Vec2 uv);
void page_data(const ByteImage *image, Vec2 uv, float values[4]);
// The mean of the directions towards the light, in glTF's axes. Gives the texel's alpha too.
Vec3 page_direction(const Page *page, Axes axes, Vec2 uv, float *alpha);
// Half 0 or 1 of a specular page stands for one lamp: its light on a normal, and its mean direction.
Vec3 page_half_light(const Page *page, Axes axes, Vec2 uv, int half, Vec3 normal, Vec3 *mean);

// The largest level of an encoded file, top row first. `entry` is its item of the manifest's `encoded`.
bool decode_light(Bytes file, const cJSON *entry, Pool *pool, ColorImage *image, Error *error);
bool decode_light_texture(const Texture *texture, const cJSON *entry, Pool *pool, ColorImage *image,
                          Error *error);
bool decode_data(Bytes file, const cJSON *entry, Pool *pool, ByteImage *image, Error *error);

typedef struct ProbeLight {
    Harmonics sh;
    float occlusion[CHANNEL_COUNT];
} ProbeLight;

// With no probes, every count in `mesh` is 0.
typedef struct ProbeField {
    ProbeMesh mesh;
    ProbeLight *lights;
    Harmonics *mixed; // in place of their `sh` while light groups are weighed; otherwise NULL
    bool *valid;
    bool mirrored; // `mesh` and `lights` are in Unity's axes; lookups take and give glTF's
} ProbeField;

bool probe_field_read(Bytes file, Axes axes, ProbeField *field, Error *error);
void probe_field_free(ProbeField *field);
Point probe_field_position(const ProbeField *field, size_t probe);
// `relit` may be NULL, or replaces the probes' light.
ProbeLight probe_field_blend(const ProbeField *field, const Relit *relit, const ProbeBlend *blend);
ProbeLight probe_field_at(const ProbeField *field, const Relit *relit, Point position, uint32_t *hint);

static inline bool stored_malformed(const char *file, Error *error) {
    return error_set(error, ERROR_INTERNAL, "the bake's %s is damaged; bake the scene again", file);
}

#endif
