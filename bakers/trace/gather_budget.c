#include "bakers/trace/gather_budget.h"

#include <float.h>

enum { SAMPLES_PER_TRIAL_RAY = 16 };

float gather_brightest(const Tracer *tracer, const LightCache *cache, float bounce_scale) {
    float sky = luminance(tracer->sky.color) * (tracer->sky.panorama.pixels ? tracer->sky.threshold : 1);
    return max_f(sky, cache->levels[0].brightest_other * bounce_scale);
}

GatherBudget gather_budget_create(const Tracer *tracer, const LightCache *cache) {
    const Settings *settings = tracer->settings;
    // Ambient occlusion varies where the light does not.
    bool adaptive =
        settings->light_cache && settings->samples >= SAMPLES_PER_TRIAL_RAY && !settings->ao.given;
    uint32_t trial_rays = adaptive ? settings->samples / SAMPLES_PER_TRIAL_RAY : 0;
    GatherBudget budget = {.trial = {tracer, cache, lattice_create(trial_rays), settings->bounces,
                                     settings->indirect, .is_trial = true}};
    for (int step = 0; step < (adaptive ? BUDGET_STEPS : 1); step++) {
        budget.steps[step] = budget.trial;
        budget.steps[step].is_trial = false;
        budget.steps[step].rigour = near_field_rigour(
            tracer->variation.bake_samples ? tracer->variation.bake_samples : settings->samples);
        budget.steps[step].virtual_light_budget = settings->samples;
        budget.steps[step].lattice =
            lattice_create(step ? settings->samples >> step : settings->samples - trial_rays);
    }
    budget.guided = budget.steps[0];
    budget.guided.uses_portals = true;
    budget.enclosed = budget.hidden = budget.guided;
    budget.enclosed.lattice = lattice_create((settings->samples + 3) / 4);
    budget.hidden.rigour = 0;
    budget.hidden.lattice = lattice_create((settings->samples + 15) / 16);
    for (uint32_t group = 0; group < tracer_group_count(tracer); group++)
        budget.brightest[group] =
            gather_brightest(tracer_group(tracer, group), &cache[group], settings->indirect);
    return budget;
}

// For a packet as a whole.
typedef struct Spread {
    float deviation; // of one ray's light
    float light;     // of the texel
} Spread;

static Spread spread_of_group(const GatherBudget *budget, const Receivers *receivers,
                              const GatheredLight *gathered, uint32_t group, const float direct[LANES]) {
    const LightLanes *trial = &gathered->lights[group];
    float rays = (float)budget->trial.lattice.count, count = (float)receivers->count;
    float mean = 0, squares = 0, variance = 0, least_direct = FLT_MAX;
    for (int lane = 0; lane < receivers->count; lane++) {
        float light = luminance(lanes_get(&trial->color, lane));
        mean += light / count;
        squares += light * light / count;
        variance += trial->variance[lane] * (rays - 1) / count;
        least_direct = min_f(direct[lane], least_direct);
    }
    // As if one more ray had found something at half of the brightest.
    float unseen = budget->brightest[group] * budget->brightest[group] / (4 * rays * count);
    // A close emitter looks even, but leaves its grazing directions to light rays, and a trial misses those.
    float spread =
        max_f(sqrtf(variance + max_f(squares - mean * mean, 0) + unseen), gathered->from_emitters[group]);
    return (Spread){spread, mean + least_direct};
}

static float relative_spread(const GatherBudget *budget, const Receivers *receivers,
                             const GatheredLight *trial, const float *direct) {
    Spread sum = {0, 0};
    for (uint32_t group = 0; group < tracer_group_count(budget->trial.tracer); group++) {
        const Spread own = spread_of_group(budget, receivers, trial, group, direct + (size_t)group * LANES);
        const float weight = gather_group_weight(&budget->trial, group);
        sum = (Spread){hypotf(sum.deviation, weight * own.deviation), sum.light + weight * own.light};
    }
    return sum.deviation / (sum.light + FLT_MIN);
}

static bool seems_enclosed(const GatheredLight *trial, const float *direct, uint32_t group_count, int count) {
    float backs = 0, light = 0;
    for (int lane = 0; lane < count; lane++) {
        backs += trial->backs[lane];
        for (size_t group = 0; group < group_count; group++)
            light += luminance(lanes_get(&trial->lights[group].color, lane)) + direct[group * LANES + lane];
    }
    return light == 0 && backs > (float)count / 2;
}

static const GatherPlan *choose_plan(const GatherBudget *budget, const Receivers *receivers,
                                     const GatheredLight *trial, const float *direct) {
    const uint32_t group_count = tracer_group_count(budget->trial.tracer);
    // That of a wall which sees half sky and half black is 1. Beyond it a texel gets every ray, and well
    // beyond it further rays through portals.
    const float spread = relative_spread(budget, receivers, trial, direct);
    if (seems_enclosed(trial, direct, group_count, receivers->count))
        return &budget->enclosed;
    int step = 0;
    while (step + 1 < BUDGET_STEPS && spread * (float)(2 << step) < 1)
        step++;
    return spread > 1.5f ? &budget->guided : &budget->steps[step];
}

// In each colour.
static Vec3 least_light(const LightLanes *light, int count) {
    Vec3 least = vec3_splat(FLT_MAX);
    for (int lane = 0; lane < count; lane++)
        least = vec3_min(lanes_get(&light->color, lane), least);
    return least;
}

// A few rays measure how much even light there is, but not its direction, which is known: their lean is
// taken out as a control variate. `even_light` comes from other rays, so this adds no bias.
static void remove_lean(LightLanes *light, int direction_count, const Vec3Lanes *lean, Vec3 even_light) {
    for (int lane = 0; lane < LANES; lane++)
        directions_add_sample(&light->directions, direction_count, lane, lanes_get(lean, lane),
                              vec3_scale(even_light, -1));
}

void gather_within_budget(const GatherBudget *budget, Receivers *receivers, const float *direct,
                          GatheredLight *gathered) {
    if (!budget->trial.lattice.count) {
        gather_light(&budget->guided, receivers, gathered);
        return;
    }
    const uint32_t group_count = tracer_group_count(budget->trial.tracer);
    Vec3 even_light[MOST_LIGHT_GROUPS];
    gather_light(&budget->trial, receivers, gathered);
    for (uint32_t group = 0; group < group_count; group++)
        even_light[group] = least_light(&gathered->lights[group], receivers->count);
    gather_light(choose_plan(budget, receivers, gathered, direct), receivers, gathered);
    for (uint32_t group = 0; group < group_count; group++)
        remove_lean(&gathered->lights[group], receivers->direction_count, &gathered->lean, even_light[group]);
}
