// Rays leave points of each side. By reciprocity, the share of them that cross a viewer's space is the share
// of the directions from which that point is looked at. A side is as prominent as its best point.
#include "bakers/remesh/prominence.h"

#include "bakers/core/sampling.h"
#include "bakers/remesh/viewers.h"
#include "protocol/alloc.h"

// Shares of the texel density.
#define PLAIN 1.f
#define OUTWARD 0.7f // faces the void round a level
#define POOR 0.5f    // is seen through a gap, or is a second face that looks only at backs or the sky

enum {
    LEAST_POINTS = 32, // on a side
    MOST_POINTS = 512,
    POINTS_A_SCENE = 200000, // shared out by area
    MOST_JOBS = 40000,       // beyond them, the smallest patches count as plain
    MOST_INSTANCES = 16,     // of a mesh; with more, some instance is bound to be in plain view
    SECOND_LOOKS = 12,       // from a point whose first ray met a viewer
    LEAST_MET = 2,           // of those
    JOBS_A_BATCH = 128,
};

typedef struct Job {
    uint32_t geometry, patch;
} Job;

typedef struct Grader {
    const Stage *stage;
    Visibility *geometries;
    LIST(Job) jobs;
    float least_area, point_area; // of a patch that is graded, and for each point on one
} Grader;

typedef struct Look {
    Outlook outlook;
    bool is_second; // the back of a face whose front is in view
    uint32_t random;
} Look;

// The most that a point gets for many such rays. Between backs lies the void behind a level's walls, unless
// the artist wound them all that way.
static float worth(const Look *look, Glimpse glimpse) {
    if (glimpse == GLIMPSE_NONE)
        return SEEN_FAINTLY;
    if (glimpse == GLIMPSE_VOID)
        return look->is_second ? SEEN_FAINTLY : OUTWARD;
    return look->is_second && glimpse != GLIMPSE_FRONT ? POOR : PLAIN;
}

// Spends more than one ray only on a point that may do better than `best`.
static float grade_point(const Stage *stage, Look *look, Hit point, float best) {
    const float claim = worth(look, viewers_glimpse(stage, &look->outlook, point, &look->random));
    for (int i = 0, met = 0; i < SECOND_LOOKS && claim > best; i++) {
        met += worth(look, viewers_glimpse(stage, &look->outlook, point, &look->random)) >= claim;
        if (met >= LEAST_MET)
            return claim;
    }
    return min_f(claim, POOR);
}

static float grade_side(const Grader *grader, Job job, int side, bool is_second) {
    const Stage *stage = grader->stage;
    const Patchwork *patchwork = &grader->geometries[job.geometry].patchwork;
    const uint32_t instances = stage_instance_count(stage, job.geometry);
    if (instances > MOST_INSTANCES || patchwork_area(patchwork, job.patch) < grader->least_area)
        return PLAIN;
    const uint32_t count = (uint32_t)clamp_f(patchwork_area(patchwork, job.patch) / grader->point_area,
                                             LEAST_POINTS, MOST_POINTS);
    Look look = {.is_second = is_second, .random = hash_combine(job.patch, 5 + (uint32_t)side)};
    float best = SEEN_FAINTLY;
    for (uint32_t i = 0; i < count * instances && best < PLAIN; i++) {
        const uint32_t surface = stage_instance(stage, job.geometry, i % instances);
        look.outlook = stage_outlook(stage, surface, false);
        Hit point = patchwork_point(patchwork, job.patch, job.patch, i / instances);
        point.surface = surface;
        point.front = side == FRONT;
        best = max_f(best, grade_point(stage, &look, point, best));
    }
    return best;
}

static Exposure *sides_of(const Grader *grader, Job job) {
    return grader->geometries[job.geometry].sides[job.patch];
}

static void grade_batch(void *context, size_t batch) {
    const Grader *grader = context;
    for (size_t i = batch * JOBS_A_BATCH; i < (batch + 1) * JOBS_A_BATCH && i < grader->jobs.count; i++) {
        const Job job = grader->jobs.items[i];
        Exposure *sides = sides_of(grader, job);
        for (int side = FRONT; side <= BACK; side++)
            if (sides[side].seen > 0)
                sides[side].prominence = grade_side(grader, job, side, sides[FRONT].prominence == PLAIN);
    }
}

// What may be a lone solid's inside does not make a level of it.
static double area_graded(const Grader *grader, float prominence) {
    double area = 0;
    for (size_t i = 0; i < grader->jobs.count; i++) {
        const Job job = grader->jobs.items[i];
        for (int side = FRONT; side <= BACK; side++)
            if (sides_of(grader, job)[side].prominence == prominence &&
                sides_of(grader, job)[side].doubtful < sides_of(grader, job)[side].seen)
                area += (double)patchwork_area(&grader->geometries[job.geometry].patchwork, job.patch) *
                        stage_instance_count(grader->stage, job.geometry);
    }
    return area;
}

// A model that mostly faces the void is no level: it is looked at from all round.
static void spare_models(const Grader *grader) {
    if (area_graded(grader, PLAIN) > area_graded(grader, OUTWARD))
        return;
    for (size_t i = 0; i < grader->jobs.count; i++)
        for (int side = FRONT; side <= BACK; side++) {
            float *prominence = &sides_of(grader, grader->jobs.items[i])[side].prominence;
            *prominence = *prominence == OUTWARD ? PLAIN : *prominence;
        }
}

void prominence_find(const Stage *stage, Visibility *geometries) {
    Grader grader = {.stage = stage, .geometries = geometries};
    AreaCensus census = {0};
    for (uint32_t i = 0; i < stage->scene->geometry_count; i++)
        for (uint32_t patch = 0; patch < geometries[i].patchwork.count; patch++) {
            LIST_PUSH(grader.jobs, (Job){i, patch});
            area_census_add(&census, patchwork_area(&geometries[i].patchwork, patch),
                            stage_instance_count(stage, i));
        }
    grader.least_area = area_census_unit(&census, 1, MOST_JOBS);
    grader.point_area = area_census_unit(&census, MOST_POINTS, POINTS_A_SCENE);
    pool_for(stage->pool, (grader.jobs.count + JOBS_A_BATCH - 1) / JOBS_A_BATCH, grade_batch, &grader);
    spare_models(&grader);
    free(grader.jobs.items);
}
