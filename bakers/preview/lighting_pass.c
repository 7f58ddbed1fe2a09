// The lighting pass: Blinn-Phong with cookies and shadows. A lamp is tried on each tile, then on each block
// of a tile that it reaches, and shades only the blocks that it reaches too.
#include "bakers/core/sampling.h"
#include "bakers/preview/frame.h"

// A lamp with a size takes the first few samples everywhere, and the rest where they disagree.
enum { FIRST_SAMPLES = 2, MOST_SAMPLES = 16 };

// One lamp on one block.
typedef struct Shading {
    const Frame *frame;
    const DrawnLamp *drawn;
    Block *block;
    float weights[LANES]; // the lamp's share of each fragment, after the cross-fade
    LightRay rays[LANES]; // of the current sample
    float cosines[LANES]; // 0 where it brings no light
    Vec3 diffuse[LANES];  // summed over the samples
    float specular[LANES];
    Vec3 glint[LANES];
    float least_visible, most_visible;
} Shading;

static float lamp_weight(const DrawnLamp *drawn, const Fragment *fragment) {
    if (!fragment->body || fragment->body->surface->geometry->material->unlit)
        return 0;
    const Reception reception = fragment->body->surface->reception;
    if (!lamp_lights(&drawn->lamp, reception) || (drawn->role == ROLE_SUBTRACTS && !reception.shadows))
        return 0;
    const bool lightmapped = fragment->body->page != UNMAPPED;
    if (drawn->role == ROLE_SUBTRACTS)
        return lightmapped ? (1 - fragment->baked_fade) * (1 - fragment->shadow_fade) : 0;
    if (drawn->in_lightmaps && lightmapped)
        return 0;
    return drawn->role == ROLE_FAR ? fragment->baked_fade : 1 - fragment->baked_fade;
}

// Roberts' sequence, which is even at every length, shifted for each pixel.
static Vec2 sample_square(const Block *block, int lane, int sample) {
    uint32_t x = block->x + (uint32_t)lane % BLOCK_SIDE, y = block->y + (uint32_t)lane / BLOCK_SIDE;
    uint32_t step = (uint32_t)sample + MOST_SAMPLES * (x + 237 * y);
    return (Vec2){fraction_to_float(step * 3242174889u), fraction_to_float(step * 2447445414u)};
}

static bool aim_rays(Shading *shading, int sample) {
    const Lamp *lamp = &shading->drawn->lamp;
    bool any = false;
    for (int lane = 0; lane < LANES; lane++) {
        const Fragment *fragment = &shading->block->fragments[lane];
        LightRay *ray = &shading->rays[lane];
        shading->cosines[lane] = 0;
        if (shading->weights[lane] <= 0)
            continue;
        if (lamp->plain)
            *ray = lamp->light->type == LIGHT_DIRECTIONAL ? sun_ray(lamp)
                                                          : punctual_ray(lamp, fragment->position);
        else
            *ray = lamp_ray(lamp, fragment->position, sample_square(shading->block, lane, sample));
        if (ray->distance > 0 && vec3_largest(ray->irradiance) > 0)
            shading->cosines[lane] = max_f(vec3_dot(fragment->normal, ray->direction), 0);
        any |= shading->cosines[lane] > 0;
    }
    return any;
}

// The light that passes a set, for a bit of `lanes` each; 1 for the rest.
static void trace_shadows(const Shading *shading, const BodySet *set, uint32_t lanes, float passed[LANES]) {
    if (!set->rays || !lanes) {
        for (int lane = 0; lane < LANES; lane++)
            passed[lane] = 1;
        return;
    }
    RayPacket packet = {.bundled = true};
    for (; lanes; lanes &= lanes - 1) {
        const int lane = first_bit(lanes);
        const LightRay *ray = &shading->rays[lane];
        lanes_set(&packet.origin, lane, shading->block->fragments[lane].position);
        lanes_set(&packet.direction, lane, vec3_add(ray->direction, ray->jitter));
        packet.length[lane] = ray->distance;
    }
    rays_transmittance_packet(set->rays, &packet, passed);
}

// Static shadows that should be stored and are not, as on a dynamic object without probes, are traced.
static bool lacks_baked_shadow(const DrawnLamp *drawn, const Fragment *fragment) {
    return drawn->channel == NO_CHANNEL ? drawn->role != ROLE_NEAR : !fragment->has_mask;
}

static float combine_shadows(const DrawnLamp *drawn, const Fragment *fragment, float past_static,
                             float past_dynamic) {
    const float fade = fragment->shadow_fade;
    const float baked = lacks_baked_shadow(drawn, fragment) ? past_static
                        : drawn->channel == NO_CHANNEL      ? 1
                                                            : fragment->mask[drawn->channel];
    if (drawn->role == ROLE_FAR)
        return baked;
    if (drawn->role == ROLE_SUBTRACTS) // only light that the lightmap holds can be taken from it
        return baked * (1 - past_dynamic);
    if (drawn->realtime_static)
        return past_static * past_dynamic * (1 - fade) + baked * fade;
    return min_f(past_dynamic + fade, baked);
}

static void find_visibility(const Shading *shading, float visible[LANES]) {
    const DrawnLamp *drawn = shading->drawn;
    const Fragment *fragments = shading->block->fragments;
    uint32_t lit = 0, near = 0, wants_static = 0;
    for (int lane = 0; lane < LANES; lane++) {
        if (shading->cosines[lane] <= 0 || !drawn->lamp.light->shadows ||
            !fragments[lane].body->surface->reception.shadows)
            continue;
        lit |= LANE_BITS[lane];
        near |= drawn->role != ROLE_FAR && fragments[lane].shadow_fade < 1 ? LANE_BITS[lane] : 0;
        wants_static |= lacks_baked_shadow(drawn, &fragments[lane]) ? LANE_BITS[lane] : 0;
    }
    float past_static[LANES], past_dynamic[LANES];
    trace_shadows(shading, &shading->frame->preview->dynamics, drawn->realtime_dynamic ? near : 0,
                  past_dynamic);
    wants_static |= drawn->realtime_static ? near : 0;
    for (int lane = 0; lane < LANES && drawn->role == ROLE_SUBTRACTS; lane++)
        wants_static &= past_dynamic[lane] < 1 ? ~0u : ~LANE_BITS[lane];
    trace_shadows(shading, &shading->frame->preview->statics, wants_static, past_static);
    for (int lane = 0; lane < LANES; lane++)
        visible[lane] = lit & LANE_BITS[lane]
                            ? combine_shadows(drawn, &fragments[lane], past_static[lane], past_dynamic[lane])
                            : 1;
}

// A mirror would show a lamp as one pixel, or an area as the few points that are sampled, so it is blurred.
static Vec3 find_glint(const Shading *shading, int lane, Vec3 light) {
    const Fragment *fragment = &shading->block->fragments[lane];
    const float roughness = max_f(fragment->roughness, lamp_has_area(&shading->drawn->lamp) ? 0.4f : 0.1f);
    return vec3_mul(vec3_scale(light, shading->cosines[lane]),
                    ggx_highlight(fragment->f0, roughness, fragment->normal, fragment->to_eye,
                                  shading->rays[lane].direction));
}

static void add_sample(Shading *shading) {
    const Vec3 unity_luminance = {0.0397f, 0.458f, 0.0061f};
    float visible[LANES];
    find_visibility(shading, visible);
    for (int lane = 0; lane < LANES; lane++) {
        const Fragment *fragment = &shading->block->fragments[lane];
        if (shading->cosines[lane] <= 0)
            continue;
        Vec3 light =
            vec3_scale(vec3_min(shading->rays[lane].irradiance, vec3_splat(MOST_LIGHT)), visible[lane]);
        shading->diffuse[lane] = vec3_add_scaled(shading->diffuse[lane], light, shading->cosines[lane]);
        if (shading->frame->finish == FINISH_PHYSICAL)
            shading->glint[lane] = vec3_add(shading->glint[lane], find_glint(shading, lane, light));
        // The final pass multiplies this by the light again, so it is capped: else it would grow as a square.
        else if (fragment->gloss > 0 && visible[lane] > 0)
            shading->specular[lane] += blinn_phong(fragment, shading->rays[lane].direction) *
                                       saturate(vec3_dot(light, unity_luminance));
        shading->least_visible = min_f(visible[lane], shading->least_visible);
        shading->most_visible = max_f(visible[lane], shading->most_visible);
    }
}

// Returns the number of samples taken.
static int sample_lamp(Shading *shading) {
    const Lamp *lamp = &shading->drawn->lamp;
    for (int taken = 1;; taken++) {
        if (aim_rays(shading, taken - 1))
            add_sample(shading);
        bool settled = taken == FIRST_SAMPLES && !lamp_has_area(lamp) &&
                       shading->most_visible - shading->least_visible < 1e-3f;
        if (!lamp->soft || settled || taken == MOST_SAMPLES)
            return taken;
    }
}

// The 8-bit buffer holds 2^-light, and lamps multiply into it. This takes and gives what it decodes to.
static float add_logarithmic(float sum, float light) {
    if (light <= 0)
        return sum;
    return -log2f(max_f((float)unit_to_byte(exp2f(-sum - light)) / UINT8_MAX, 0.001f));
}

static void accumulate(LampRole role, bool logarithmic, Vec3 diffuse, float specular, Fragment *fragment) {
    Vec3 *sum = role == ROLE_NEAR  ? &fragment->diffuse
                : role == ROLE_FAR ? &fragment->far_light
                                   : &fragment->subtracted;
    if (role == ROLE_NEAR && logarithmic) {
        *sum = (Vec3){add_logarithmic(sum->x, diffuse.x), add_logarithmic(sum->y, diffuse.y),
                      add_logarithmic(sum->z, diffuse.z)};
        fragment->specular = add_logarithmic(fragment->specular, specular);
        return;
    }
    *sum = vec3_add(*sum, diffuse);
    fragment->specular += role == ROLE_NEAR ? specular : 0;
}

static void light_block(const Frame *frame, const DrawnLamp *drawn, Block *block, bool logarithmic) {
    Shading shading = {.frame = frame, .drawn = drawn, .block = block, .least_visible = 1};
    for (int lane = 0; lane < LANES; lane++)
        shading.weights[lane] = lamp_weight(drawn, &block->fragments[lane]);
    const float each = 1 / (float)sample_lamp(&shading);
    for (int lane = 0; lane < LANES; lane++) {
        const float share = shading.weights[lane] * each;
        if (share > 0)
            accumulate(drawn->role, logarithmic, vec3_scale(shading.diffuse[lane], share),
                       shading.specular[lane] * share, &block->fragments[lane]);
        if (share > 0 && frame->finish == FINISH_PHYSICAL && drawn->role != ROLE_SUBTRACTS)
            block->fragments[lane].glint =
                vec3_add_scaled(block->fragments[lane].glint, shading.glint[lane], share);
    }
}

static Ball bound_blocks(const Block *blocks, size_t count) {
    Vec3 low = vec3_splat(FAR_AWAY), high = vec3_splat(-FAR_AWAY);
    for (const Block *block = blocks; block < blocks + count; block++) {
        if (block->bounds.radius < 0)
            continue;
        low = vec3_min(vec3_sub(block->bounds.centre, vec3_splat(block->bounds.radius)), low);
        high = vec3_max(vec3_add(block->bounds.centre, vec3_splat(block->bounds.radius)), high);
    }
    return (Ball){vec3_scale(vec3_add(low, high), 0.5f),
                  low.x <= high.x ? vec3_length(vec3_sub(high, low)) / 2 : -1};
}

void lighting_pass(const Frame *frame, Block *blocks, size_t count, bool logarithmic) {
    const Ball bounds = bound_blocks(blocks, count);
    for (size_t i = 0; i < frame->lamps.count && bounds.radius >= 0; i++) {
        const DrawnLamp *drawn = &frame->lamps.items[i];
        if (!lamp_reaches(&drawn->lamp, bounds))
            continue;
        for (Block *block = blocks; block < blocks + count; block++)
            if (lamp_reaches(&drawn->lamp, block->bounds))
                light_block(frame, drawn, block, logarithmic);
    }
}
