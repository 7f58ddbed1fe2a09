#include "bakers/trace/gather_budget.h"

#include <float.h>

enum { SAMPLES_PER_TRIAL_RAY = 16, FULL_STEP = 8 };

float gather_brightest(const Tracer *tracer, const LightCache *cache, float bounce_scale) {
    float sky = luminance(tracer->sky.color) * (tracer->sky.panorama.pixels ? tracer->sky.threshold : 1);
    return max_f(sky, cache->levels[0].brightest_other * bounce_scale);
}

// A bake to a target sets each patch's samples itself, and they are a cap.
static Lattice lattice_at_step(const Tracer *tracer, int step) {
    const int above = tracer->variation.bake_samples ? min_i(step - FULL_STEP, 0) : step - FULL_STEP;
    const float rays = ldexpf((float)tracer->settings->samples, (above + FULL_STEP) / 2 - FULL_STEP / 2);
    return lattice_create_up_to((uint32_t)(rays * (above % 2 ? sqrtf(2) : 1) + 0.5f));
}

GatherBudget gather_budget_create(const Tracer *tracer, const LightCache *cache) {
    const Settings *settings = tracer->settings;
    const uint32_t samples = settings->samples, bake_samples = tracer->variation.bake_samples;
    // Ambient occlusion varies where the light does not.
    const bool adaptive = settings->light_cache && samples >= SAMPLES_PER_TRIAL_RAY && !settings->ao.given;
    GatherBudget budget = {.trial = {tracer, cache,
                                     lattice_create(adaptive ? samples / SAMPLES_PER_TRIAL_RAY : 0),
                                     settings->bounces, settings->indirect, .is_trial = true},
                           .full = {tracer, cache, lattice_create(samples), settings->bounces,
                                    settings->indirect, samples, .uses_portals = true,
                                    .near = {near_field_rigour(bake_samples ? bake_samples : samples), 0}}};
    budget.hidden = budget.full;
    budget.hidden.near.rigour = 0;
    budget.hidden.lattice = lattice_create((samples + 15) / 16);
    for (int step = 0; adaptive && step < BUDGET_STEPS; step++)
        budget.steps[step] = lattice_at_step(tracer, step);
    for (uint32_t group = 0; group < tracer_group_count(tracer); group++) {
        const float weight = gather_group_weight(&budget.full, group),
                    brightest =
                        gather_brightest(tracer_group(tracer, group), &cache[group], settings->indirect);
        budget.brightest = hypotf(budget.brightest, weight * brightest);
        budget.mean += weight * cache[group].levels[0].mean;
    }
    return budget;
}

Trial trial_of_lane(const GatherBudget *budget, const GatheredLight *gathered, int lane, float area,
                    Vec3 direct) {
    Trial trial = {.texels = 1,
                   .area = area,
                   .squares = gathered->squares[lane],
                   .near = gathered->near[lane],
                   .cramped = gathered->cramped[lane],
                   .backs = gathered->backs[lane],
                   .least_direct = sqrtf(mean_square(direct))};
    for (uint32_t group = 0; group < tracer_group_count(budget->trial.tracer); group++) {
        const float weight = gather_group_weight(&budget->trial, group);
        trial.light =
            vec3_add(trial.light, gather_trial_light(&budget->trial, weight,
                                                     lanes_get(&gathered->lights[group].color, lane)));
        trial.from_emitters += weight * gathered->from_emitters[group];
    }
    return trial;
}

void trial_add(Trial *sum, const Trial *other) {
    sum->least_direct = sum->texels > 0 ? min_f(sum->least_direct, other->least_direct) : other->least_direct;
    sum->texels += other->texels;
    sum->area += other->area;
    sum->light = vec3_add(sum->light, other->light);
    sum->squares += other->squares;
    sum->from_emitters += other->from_emitters;
    sum->near += other->near;
    sum->cramped += other->cramped;
    sum->backs += other->backs;
}

static float mean_light(const Trial *patch) {
    return sqrtf(mean_square(vec3_scale(patch->light, 1 / patch->texels)));
}

// A dark gap is seen beside the light outside it, but a dark room by itself.
static float light_seen(const GatherBudget *budget, const Trial *patch) {
    const float cramped = patch->cramped / patch->texels;
    return mean_light(patch) + patch->least_direct + 0.2f * cramped * cramped * budget->mean;
}

// Of one ray's light.
static float deviation(const GatherBudget *budget, const Trial *patch) {
    const float mean = mean_light(patch), rays = patch->texels * (float)budget->trial.lattice.count;
    // As if two more rays had found nothing, and one more of those that get far half of the brightest.
    const float far = 1 - patch->cramped / patch->texels,
                unseen = (2 * mean * mean + far * budget->brightest * budget->brightest / 4) / rays;
    // A close emitter looks even, but leaves its grazing directions to light rays, and a trial misses those.
    return max_f(sqrtf(max_f(patch->squares / patch->texels - mean * mean, 0) + unseen),
                 patch->from_emitters / patch->texels);
}

// The denoiser blurs as far as the light's detail allows, and light has detail on the scale of its rays'
// lengths, which a chart of slivers cannot show. The error that is left is least where rays go by the 2/5th
// power of both the variance and that detail. A wall that sees half sky and half black has a spread of 1.
static float share_of_samples(const Trial *patch, float spread) {
    const float variance = min_f(spread * spread, 2), coverage = patch->area / patch->texels,
                detail = 1 + 30 * patch->near / patch->texels * coverage * coverage;
    return 0.75f * powf(variance * detail, 0.4f);
}

static uint8_t nearest_step(const GatherBudget *budget, float share) {
    const float rays = share * (float)budget->full.lattice.count;
    uint8_t step = 0;
    while (step + 1 < BUDGET_STEPS &&
           (float)budget->steps[step].count * (float)budget->steps[step + 1].count < rays * rays)
        step++;
    return step;
}

Allowance gather_budget_allow(const GatherBudget *budget, const Trial *patch) {
    const float light = light_seen(budget, patch), spread = deviation(budget, patch) / (light + FLT_MIN);
    // It seems to be inside a solid, but may have a way in for light.
    const bool is_enclosed = mean_light(patch) + patch->least_direct == 0 && patch->backs > patch->texels / 2;
    return (Allowance){nearest_step(budget, is_enclosed ? 0.125f : share_of_samples(patch, spread)),
                       is_enclosed || spread > 1.5f, budget->mean > 0 ? light / budget->mean : 0};
}
