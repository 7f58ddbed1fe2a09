// The method of multipliers, around block coordinate descent: texel after texel trades one source for another
// (a pairwise Frank-Wolfe step), so its value never leaves their convex hull.
#include "bakers/filter/stitch_system.h"

#include "bakers/core/lanes.h"
#include "bakers/core/quad.h"
#include "protocol/alloc.h"

enum { MOST_SWEEPS = 48, CALMING_SWEEPS = 4 };

// In one move of a texel. Its neighbours then move its goal, so further trades close no seam better.
enum { MOST_TRADES = 2 };

// As shares of a point's scale.
static const float TOLERANCE = 0.006f; // the step that may remain
static const float MOST_OFFSET = 0.5f; // beyond it the cure would show more than the seam
static const float SETTLED = 2e-3f;    // a smaller change wakes no texel

static const float GIVE = 0.02f; // of an offset, the excess that may remain: a hard place shares its step

static const float LEAST_TRADE = 0.01f; // of the change that a texel wants

typedef struct Point {
    Quad step;
    Quad offset; // the Lagrange multiplier over the stiffness
    Quad felt;   // step plus offset, when its texels were last woken
} Point;

typedef struct Tap {
    Point *point;
    float weight; // signed
    float pull;   // the force on the texel, for each unit of the point's step
} Tap;

// Four of a texel's sources, each less the texel's original.
typedef struct Sources {
    Quad x, y, z, shares;
} Sources;

typedef struct Mover {
    Quad moved; // its value less its original
    const Tap *taps;
    Sources *sources;
    uint32_t tap_count, quad_count;
    int32_t rank_mask;         // wide enough for the rank of any of its sources
    float inertia, compliance; // the latter turns a force into the change that it wants
} Mover;

// A group, laid out for the sweeps. Points and movers are in the order of its members.
typedef struct Solver {
    const StitchSystem *system;
    Point *points;
    Mover *movers;
    Tap *taps;
    Sources *sources;
} Solver;

static Quad source_at(const Mover *mover, uint32_t rank) {
    const Sources *sources = &mover->sources[rank / QUAD];
    return (Quad){sources->x[rank % QUAD], sources->y[rank % QUAD], sources->z[rank % QUAD], 0};
}

static float *share_at(const Mover *mover, uint32_t rank) {
    return (float *)&mover->sources[rank / QUAD].shares + rank % QUAD;
}

// Moves a share from the source that leads away from the `goal` to that which leads to it, and adds to
// `change`. False once that gains little. A lead's last bits hold its source's rank, so the largest names it.
static bool trade(const Mover *mover, Quad goal, Quad *change) {
    const Quad wanted = goal - *change, none = quad_splat(-INFINITY);
    Quad most = none, least = none;
    QuadBits ranks = {0, 1, 2, 3};
    for (const Sources *sources = mover->sources; sources < mover->sources + mover->quad_count; sources++) {
        const Quad exact = sources->x * wanted[0] + sources->y * wanted[1] + sources->z * wanted[2];
        const Quad leads = (Quad)(((QuadBits)exact & ~mover->rank_mask) | ranks);
        most = quad_max(most, quad_select(sources->shares >= 0, leads, none));
        least = quad_max(least, quad_select(sources->shares > 0, -leads, none));
        ranks += (int32_t)QUAD;
    }
    const uint32_t gainer = float_bits(quad_largest(most)) & (uint32_t)mover->rank_mask,
                   loser = float_bits(quad_largest(least)) & (uint32_t)mover->rank_mask;
    const Quad way = source_at(mover, gainer) - source_at(mover, loser);
    const float square = quad_dot(way, way), held = *share_at(mover, loser);
    const float share = clamp_f(quad_dot(way, wanted) / max_f(square, 1e-30f), 0, held);
    *share_at(mover, loser) -= share;
    *share_at(mover, gainer) += share;
    *change += way * share;
    return share > 0 &&
           (share == held || share * share * square > LEAST_TRADE * LEAST_TRADE * quad_dot(goal, goal));
}

static void move_texel(Mover *mover) {
    Quad force = mover->moved * -mover->inertia;
    for (const Tap *tap = mover->taps; tap < mover->taps + mover->tap_count; tap++)
        force += (tap->point->step + tap->point->offset) * tap->pull;
    Quad wanted = force * mover->compliance, change = {0};
    for (int i = 0; i < MOST_TRADES; i++)
        if (!trade(mover, wanted, &change))
            break;
    mover->moved += change;
    for (const Tap *tap = mover->taps; tap < mover->taps + mover->tap_count; tap++)
        tap->point->step += change * tap->weight;
}

// Pulls harder, by `gain` times what the step exceeds the tolerance. False if its texels may rest.
static bool update_point(const StitchSystem *system, uint32_t index, Point *point, float gain) {
    const SeamPoint *place = &system->seams->points[index];
    const float scale = system->points[index].scale;
    if (system->points[index].stiffness == 0)
        return false;
    const Quad excess = point->step - quad_clamp(point->step, TOLERANCE * scale);
    point->offset = quad_clamp(point->offset + (excess - point->offset * GIVE) * gain,
                               MOST_OFFSET * place->smoothness * scale);
    const Quad pull = point->step + point->offset, news = pull - point->felt;
    if (quad_largest(quad_max(news, -news)) <= SETTLED * scale)
        return false;
    point->felt = pull;
    for (int tap = 0; tap < SEAM_TAPS; tap++)
        system->texels[place->texels[tap]].is_awake = true;
    return true;
}

// The offsets hold still in the first and last sweeps, in which the texels catch up with them.
static void run_sweeps(const Solver *solver, Members texels, Members points) {
    const StitchSystem *system = solver->system;
    for (int sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        float gain = sweep < CALMING_SWEEPS || sweep >= MOST_SWEEPS - CALMING_SWEEPS ? 0 : 1;
        bool is_moving = sweep < CALMING_SWEEPS;
        for (uint32_t i = 0; i < points.count; i++)
            is_moving |= update_point(system, points.items[i], &solver->points[i], gain);
        if (!is_moving)
            return;
        for (uint32_t i = 0; i < texels.count; i++)
            if (system->texels[texels.items[i]].is_awake) {
                system->texels[texels.items[i]].is_awake = false;
                move_texel(&solver->movers[i]);
            }
    }
}

static uint32_t count_quads(const Seams *seams, uint32_t texel) {
    return (seams_members(&seams->sources, texel).count + QUAD - 1) / QUAD;
}

static void load_taps(const Solver *solver, uint32_t texel, Tap *out, Mover *mover) {
    const StitchSystem *system = solver->system;
    const Members taps = seams_members(&system->seams->taps, texel);
    float curvature = mover->inertia = system->texels[texel].inertia;
    for (uint32_t i = 0; i < taps.count; i++) {
        const uint32_t index = taps.items[i] / SEAM_TAPS;
        const StitchPoint *point = &system->points[index];
        const float weight = seam_signed_weight(&system->seams->points[index], taps.items[i] % SEAM_TAPS);
        out[i] = (Tap){&solver->points[point->rank], weight, -weight * point->stiffness};
        curvature += weight * weight * point->stiffness;
    }
    mover->taps = out;
    mover->tap_count = taps.count;
    mover->compliance = 1 / curvature;
}

static void load_sources(const StitchSystem *system, uint32_t texel, Sources *out, Mover *mover) {
    const Members sources = seams_members(&system->seams->sources, texel);
    const float *shares = system->shares + system->seams->sources.starts[texel];
    mover->sources = out;
    mover->quad_count = count_quads(system->seams, texel);
    mover->rank_mask = (2 << last_bit(QUAD * mover->quad_count | 1)) - 1;
    for (uint32_t i = 0; i < QUAD * mover->quad_count; i++) {
        const uint32_t source = i < sources.count ? sources.items[i] : texel;
        const Vec3 way = vec3_sub(system->texels[source].original, system->texels[texel].original);
        out[i / QUAD].x[i % QUAD] = way.x;
        out[i / QUAD].y[i % QUAD] = way.y;
        out[i / QUAD].z[i % QUAD] = way.z;
        out[i / QUAD].shares[i % QUAD] = i < sources.count ? shares[i] : -1;
    }
}

static Solver solver_create(const StitchSystem *system, Members texels, Members points) {
    size_t taps = 0, quads = 0;
    for (uint32_t i = 0; i < texels.count; i++) {
        taps += seams_members(&system->seams->taps, texels.items[i]).count;
        quads += count_quads(system->seams, texels.items[i]);
    }
    const Solver solver = {system, NEW_ARRAY(Point, points.count), NEW_ARRAY(Mover, texels.count),
                           NEW_ARRAY(Tap, taps), NEW_ARRAY(Sources, quads)};
    for (uint32_t i = 0; i < points.count; i++) {
        system->points[points.items[i]].rank = i;
        solver.points[i].step = quad_of(system->points[points.items[i]].step);
    }
    taps = quads = 0;
    for (uint32_t i = 0; i < texels.count; i++) {
        load_taps(&solver, texels.items[i], solver.taps + taps, &solver.movers[i]);
        load_sources(system, texels.items[i], solver.sources + quads, &solver.movers[i]);
        taps += solver.movers[i].tap_count;
        quads += solver.movers[i].quad_count;
    }
    return solver;
}

void stitch_system_solve(const StitchSystem *system, Members texels, Members points) {
    const Solver solver = solver_create(system, texels, points);
    run_sweeps(&solver, texels, points);
    const uint32_t *starts = system->seams->sources.starts;
    for (uint32_t i = 0; i < texels.count; i++)
        for (uint32_t first = starts[texels.items[i]], k = first; k < starts[texels.items[i] + 1]; k++)
            system->shares[k] = *share_at(&solver.movers[i], k - first);
    free(solver.sources);
    free(solver.taps);
    free(solver.movers);
    free(solver.points);
}
