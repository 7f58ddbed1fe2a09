// One render, and its passes. They run tile by tile, so that their buffers stay in the cache.
// Private to bakers/preview and bakers/unlit.
#ifndef KILN_BAKERS_PREVIEW_FRAME_H
#define KILN_BAKERS_PREVIEW_FRAME_H

#include "bakers/lights/lamps.h"
#include "bakers/preview/camera.h"

// A block is one packet of rays.
enum { BLOCK_SIDE = 4, TILE_SIDE = 32, TILE_BLOCKS = TILE_SIDE * TILE_SIDE / LANES };

// Linear. An automatic exposure brings the surfaces to it.
#define MIDDLE_GREY 0.22

typedef enum LampRole {
    ROLE_NEAR,      // drawn in real time, up to the cross-fade
    ROLE_FAR,       // a mixed light as it was baked, which takes over there
    ROLE_SUBTRACTS, // the main light's realtime shadows on a subtractive lightmap
} LampRole;

typedef struct DrawnLamp {
    Lamp lamp; // with the bake's `exposure`, and over pi, as texels are
    LampRole role;
    int channel;          // that holds its static shadows, or NO_CHANNEL
    bool in_lightmaps;    // so it lights only what has none
    bool realtime_static; // within the shadow distance, static objects cast realtime shadows
    bool realtime_dynamic;
} DrawnLamp;

// How surfaces shine.
typedef enum Finish {
    FINISH_LEGACY,   // Blinn-Phong highlights, and metals drawn as the bake sees them
    FINISH_PHYSICAL, // glTF's metals and gloss, with the bake's reflection probes
    FINISH_MATT,     // not at all
} Finish;

typedef struct Frame {
    const Preview *preview;
    const PreviewShot *shot;
    const PreviewRequest *request;
    Lens lens;
    const Page *pages;
    Directional directional;
    Finish finish;
    LIST(DrawnLamp) lamps; // for VIEW_OVERLAP, those that fell back
    Vec3 *colors;          // by pixel
    Vec3 *unlit;           // likewise, of unlit materials; it joins `colors` once the exposure is known
    float *depths;         // likewise; FAR_AWAY for the sky
} Frame;

// A pixel's view of one surface.
typedef struct Fragment {
    // From the base pass.
    const Body *body; // NULL for none
    Hit hit;
    Vec3 position; // just off the side that is seen
    Vec3 normal;   // of that side, with its normal map
    Vec3 to_eye;
    float specular_power; // the exponent over 128
    float gloss;
    float roughness, metallic;
    Vec3 f0; // the reflectance head-on; only with FINISH_PHYSICAL
    Vec2 page_uv;
    float mask[CHANNEL_COUNT];
    bool has_mask;
    bool in_volume;                // which lights it, in place of its body's probe
    Vec3 volume_light;             // for its normal
    float shadow_fade, baked_fade; // 0 near the camera, 1 beyond each distance
    // From the lighting pass.
    Vec3 diffuse;
    float specular;
    Vec3 glint; // with FINISH_PHYSICAL, in place of `specular`: the lamps' highlights as the eye gets them
    Vec3 far_light, subtracted;
} Fragment;

typedef struct Ball {
    Vec3 centre;
    float radius; // negative where it holds nothing
} Ball;

typedef struct Block {
    RayPacket rays;      // a lane beyond the picture has no length
    float starts[LANES]; // of the rays
    uint32_t x, y;       // its top left pixel
    Fragment fragments[LANES];
    Ball bounds; // of the fragments
    Vec3 colors[LANES], unlit[LANES];
    float depths[LANES]; // of the solid surfaces, or of a blended one before the sky
} Block;

void frame_list_lamps(Frame *frame);
// For what has no lightmap, where no probe holds their light.
void frame_add_baked_lamps(Frame *frame);

// Sends a lane's ray through a point of the picture, in pixels from its top left corner.
void block_aim(const Frame *frame, Vec2 pixel, int lane, Block *block);
// Runs every pass of the request's view, and fills the blocks' colours and depths.
void blocks_draw(const Frame *frame, Block *blocks, size_t count);

// Finds each ray's nearest surface of that kind. False where there is none at all.
bool base_pass(const Frame *frame, DrawSet drawn, Block *block);
// The same for fragments that have their body and hit already.
bool base_pass_fill(const Frame *frame, Block *block);
// What the fragment's normal map holds, as a unit vector in tangent space.
Vec3 fragment_mapped_normal(const Fragment *fragment);
// Adds up every lamp that reaches the blocks. With `logarithmic`, it does so in 8 bits.
void lighting_pass(const Frame *frame, Block *blocks, size_t count, bool logarithmic);
// The light that leaves a fragment for the eye.
Vec3 final_pass(const Frame *frame, const Fragment *fragment);
// A fragment's lightmap or probe, for its normal. Adds the highlight of a specular page.
Vec3 baked_light(const Frame *frame, const Fragment *fragment, Vec3 *highlight);

// False where the probe volume does not light that place.
bool frame_read_volume(const Frame *frame, const Fragment *fragment, VolumeLight *found);

// Of a page that has `sh`, `mono_sh` or `rnm`: its light for a normal of the fragment's front, and the colour
// that stands for its direction.
Vec3 harmonic_light(const Frame *frame, const Page *page, const Fragment *fragment, Vec3 normal);
Vec3 harmonic_direction_color(const Frame *frame, const Page *page, const Fragment *fragment);

bool lamp_reaches(const Lamp *lamp, Ball ball);

// The other views. Those that show light are exposed and curved, and the rest are written as they are.
// `hint` is that of a lookup among the probes.
Vec3 view_color(const Frame *frame, const Fragment *fragment, uint32_t *hint);
// Of a lightmapped fragment: its place on its page in texels, and its triangle's texels a metre.
Vec2 fragment_texel(const Frame *frame, const Fragment *fragment);
float fragment_density(const Frame *frame, const Fragment *fragment);
// The surface in the middle of the picture, or JSON's null.
cJSON *frame_pick(const Frame *frame);
// Draws the view's probes or lights over the frame, where it has any.
void frame_draw_markers(const Frame *frame);

// The request's, or else one that suits the frame's colours.
float frame_exposure(const Frame *frame);
// Adds the unlit colours, such that the exposure leaves them as they are.
void frame_add_unlit(const Frame *frame, float exposure);
// Draws the pixels on silhouettes and creases again, with more rays.
void frame_smooth_edges(const Frame *frame, float exposure, Pool *pool);
// Fills the picture's image, by its exposure.
void frame_develop(const Frame *frame, Pool *pool, PreviewPicture *picture);

// Straight up to its knee, then ever closer to 1.
static inline float tone_curve(float light) {
    const float knee = 0.5f, excess = max_f(light - knee, 0);
    return min_f(light, knee) + (1 - knee) * excess / (excess + 1 - knee);
}

static inline float blinn_phong(const Fragment *fragment, Vec3 to_light) {
    float cosine = vec3_dot(fragment->normal, vec3_normalize(vec3_add(to_light, fragment->to_eye)));
    return cosine > 0 ? powf(cosine, 128 * fragment->specular_power) : 0;
}

#endif
