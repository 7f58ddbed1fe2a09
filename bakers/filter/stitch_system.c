// The method of multipliers, around block coordinate descent: texel after texel trades one source for another
// (a pairwise Frank-Wolfe step), so its value never leaves their convex hull.
#include "bakers/filter/stitch_system.h"

enum { MOST_SWEEPS = 96, CALMING_SWEEPS = 8 };

// In one move of a texel. Its neighbours then move its goal, so further trades close no seam better.
enum { MOST_TRADES = 2 };

// As shares of a point's scale.
static const float TOLERANCE = 0.006f; // the step that may remain
static const float MOST_OFFSET = 0.5f; // beyond it the cure would show more than the seam
static const float SETTLED = 5e-4f;    // a smaller change wakes no texel

static const float GAIN = 0.5f;  // the share of an excess that joins the offset in a sweep
static const float GIVE = 0.02f; // of an offset, the excess that may remain: a hard place shares its step

static const float LEAST_TRADE = 0.01f; // of the change that a texel wants

// Of the way to the least sum. Overshooting it speeds up the modes that run along a seam.
static const float RELAXATION = 1.2f;

static Vec3 clamp_vector(Vec3 vector, float limit) {
    return vec3_min(vec3_max(vector, vec3_splat(-limit)), vec3_splat(limit));
}

// Moves a share from the source that leads away from the `goal` to that which leads to it, and adds to
// `change`. False once that gains little.
static bool trade(const StitchSystem *system, uint32_t texel, Vec3 goal, Vec3 *change) {
    const Vec3 wanted = vec3_sub(goal, *change);
    const Buckets *sources = &system->seams->sources;
    float *shares = system->shares, most = -INFINITY, least = INFINITY;
    uint32_t gainer = sources->starts[texel], loser = gainer;
    for (uint32_t i = sources->starts[texel]; i < sources->starts[texel + 1]; i++) {
        float lead = vec3_dot(system->texels[sources->items[i]].original, wanted);
        if (shares[i] >= 0 && lead > most) {
            most = lead;
            gainer = i;
        }
        if (shares[i] > 0 && lead < least) {
            least = lead;
            loser = i;
        }
    }
    Vec3 way = vec3_sub(system->texels[sources->items[gainer]].original,
                        system->texels[sources->items[loser]].original);
    float share = clamp_f(vec3_dot(way, wanted) / max_f(vec3_dot(way, way), 1e-30f), 0, shares[loser]);
    shares[loser] -= share;
    shares[gainer] += share;
    *change = vec3_add_scaled(*change, way, share);
    return share > 0 && (shares[loser] == 0 || share * share * vec3_dot(way, way) >
                                                   LEAST_TRADE * LEAST_TRADE * vec3_dot(goal, goal));
}

static void move_texel(const StitchSystem *system, uint32_t index) {
    StitchTexel *texel = &system->texels[index];
    const Members taps = seams_members(&system->seams->taps, index);
    Vec3 force = vec3_scale(vec3_sub(texel->original, texel->value), texel->inertia);
    float curvature = texel->inertia;
    for (const uint32_t *tap = taps.items; tap < taps.items + taps.count; tap++) {
        const StitchPoint *point = &system->points[*tap / SEAM_TAPS];
        float weight = seam_signed_weight(&system->seams->points[*tap / SEAM_TAPS], *tap % SEAM_TAPS);
        force = vec3_add_scaled(force, vec3_add(point->step, point->offset), -weight * point->stiffness);
        curvature += weight * weight * point->stiffness;
    }
    Vec3 wanted = vec3_scale(force, RELAXATION / curvature), change = {0, 0, 0};
    for (int i = 0; i < MOST_TRADES; i++)
        if (!trade(system, index, wanted, &change))
            break;
    texel->value = vec3_add(texel->value, change);
    texel->is_awake = false;
    for (const uint32_t *tap = taps.items; tap < taps.items + taps.count; tap++) {
        Vec3 *step = &system->points[*tap / SEAM_TAPS].step;
        *step = vec3_add_scaled(
            *step, change, seam_signed_weight(&system->seams->points[*tap / SEAM_TAPS], *tap % SEAM_TAPS));
    }
}

// Pulls harder, by `gain` times what the step exceeds the tolerance. False if its texels may rest.
static bool update_point(const StitchSystem *system, uint32_t index, float gain) {
    StitchPoint *point = &system->points[index];
    const SeamPoint *place = &system->seams->points[index];
    if (point->stiffness == 0)
        return false;
    Vec3 excess = vec3_sub(point->step, clamp_vector(point->step, TOLERANCE * point->scale));
    point->offset =
        clamp_vector(vec3_add_scaled(point->offset, vec3_add_scaled(excess, point->offset, -GIVE), gain),
                     MOST_OFFSET * place->smoothness * point->scale);
    Vec3 pull = vec3_add(point->step, point->offset);
    if (vec3_largest(vec3_abs(vec3_sub(pull, point->felt))) <= SETTLED * point->scale)
        return false;
    point->felt = pull;
    for (int tap = 0; tap < SEAM_TAPS; tap++)
        system->texels[place->texels[tap]].is_awake = true;
    return true;
}

// The offsets hold still in the first and last sweeps, in which the texels catch up with them.
void stitch_system_solve(const StitchSystem *system, Members texels, Members points) {
    for (int sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        float gain = sweep < CALMING_SWEEPS || sweep >= MOST_SWEEPS - CALMING_SWEEPS ? 0 : GAIN;
        bool is_moving = sweep < CALMING_SWEEPS;
        for (uint32_t i = 0; i < points.count; i++)
            is_moving |= update_point(system, points.items[i], gain);
        if (!is_moving)
            return;
        for (uint32_t i = 0; i < texels.count; i++)
            if (system->texels[texels.items[i]].is_awake)
                move_texel(system, texels.items[i]);
    }
}
