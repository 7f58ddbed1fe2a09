#include "bakers/trace/gather_trial.h"

#include "protocol/alloc.h"

#include <float.h>

// Neighbours' errors cancel only where they use one lattice, so a patch is a chart's part of a whole square.
enum { PATCH_SIDE = 8 };

typedef struct TrialPass {
    const TexelPass *pass;
    const GatherBudget *budget;
    const LightRecord *lamps;
    Trial *trials; // by texel
} TrialPass;

static Vec3 direct_light(const TrialPass *trial, size_t texel) {
    const GatherPlan *plan = &trial->budget->trial;
    Vec3 light = {0, 0, 0};
    for (uint32_t group = 0; trial->lamps && group < tracer_group_count(plan->tracer); group++)
        light = vec3_add(
            light, gather_trial_light(plan, gather_group_weight(plan, group),
                                      trial->lamps[(size_t)group * trial->pass->inner_count + texel].color));
    return light;
}

// It is the packet's least, in each colour.
static void keep_even_light(const TexelPass *pass, const TexelPacket *packet, size_t group,
                            const LightLanes *light) {
    LightRecord *records = (LightRecord *)pass->planes[PLANE_GATHERED] + group * pass->inner_count;
    Vec3 least = vec3_splat(FLT_MAX);
    for (int lane = 0; lane < packet->count; lane++)
        least = vec3_min(lanes_get(&light->color, lane), least);
    for (int lane = 0; lane < packet->count; lane++)
        records[packet->texels[lane]].color = least;
}

static void try_packet(void *context, const TexelPacket *packet, Receivers *receivers) {
    const TrialPass *trial = context;
    GatheredLight gathered;
    if (packet->kind == HIDDEN_TEXELS)
        return;
    gather_light(&trial->budget->trial, receivers, &gathered);
    for (int lane = 0; lane < packet->count; lane++) {
        const uint16_t texel = packet->texels[lane];
        trial->trials[texel] = trial_of_lane(trial->budget, &gathered, lane,
                                             (float)trial->pass->records[texel].weight / TEXEL_POINTS,
                                             direct_light(trial, texel));
    }
    for (uint32_t group = 0; group < tracer_group_count(trial->pass->tracer); group++)
        keep_even_light(trial->pass, packet, group, &gathered.lights[group]);
}

static bool share_a_patch(const TexelRecord *texel, const TexelRecord *other) {
    return texel->chart == other->chart &&
           texel->place % TILE_SIDE / PATCH_SIDE == other->place % TILE_SIDE / PATCH_SIDE &&
           texel->place / TILE_SIDE / PATCH_SIDE == other->place / TILE_SIDE / PATCH_SIDE;
}

// The texels' order keeps each patch together.
static void allow_patches(const TrialPass *trial, Allowance *allowances) {
    const TexelRecord *records = trial->pass->records;
    const uint32_t count = trial->pass->inner_count;
    for (uint32_t first = 0, end = 0; first < count; first = end) {
        Trial patch = {0};
        for (; end < count && share_a_patch(&records[first], &records[end]); end++)
            if (trial->trials[end].texels > 0)
                trial_add(&patch, &trial->trials[end]);
        const Allowance allowance =
            patch.texels > 0 ? gather_budget_allow(trial->budget, &patch) : (Allowance){0};
        for (uint32_t i = first; i < end; i++)
            allowances[i] = allowance;
    }
}

uint64_t gather_trial(const TexelPass *pass, const GatherBudget *budget, const LightRecord *lamps,
                      Allowance *allowances) {
    TrialPass trial = {pass, budget, lamps, NEW_ARRAY(Trial, pass->inner_count)};
    const uint64_t ray_count = pass_run(pass, try_packet, &trial);
    allow_patches(&trial, allowances);
    free(trial.trials);
    return ray_count;
}
