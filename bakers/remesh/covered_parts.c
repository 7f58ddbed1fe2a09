// In each round, a shard is halved along its longest edge if some of its halves, or of theirs, are covered.
#include "bakers/remesh/covered_parts.h"

#include "bakers/atlas/shrink.h"
#include "bakers/core/sampling.h"
#include "bakers/remesh/budget.h"
#include "bakers/remesh/keys.h"
#include "bakers/remesh/splits.h"
#include "bakers/remesh/viewers.h"

// Shares of all texels.
#define LEAST_SHARD (1.0 / 4096)
#define LEAST_SAVING (1.0 / 1024) // on a triangle
#define LEAST_TOTAL (1.0 / 40)    // a smaller gain is not worth a change to the meshes

#define MARGIN 2.f // texels round a covered shard that are covered too, so that its seam does not show
enum { RAYS = 96, MOST_ROUNDS = 16 };

// A large triangle.
typedef struct Candidate {
    uint32_t geometry, triangle;
    float density; // texels a metre
    double saving; // texels
    Shards shards;
    bool *to_halve; // by shard, in this round
} Candidate;

typedef struct Coverer {
    Stage stage;
    Budget budget;
    LIST(Candidate) candidates; // by geometry, then by triangle
    uint64_t *placings;
    Splits splits;
} Coverer;

static Vec3 world_edge(const Coverer *coverer, const Candidate *candidate, const Shard *shard, int edge) {
    const Stage *stage = &coverer->stage;
    return transform_vector(&stage->scene->surfaces[stage_instance(stage, candidate->geometry, 0)].to_world,
                            vec3_sub(shard->corners[(edge + 1) % 3].position, shard->corners[edge].position));
}

typedef struct Measures {
    float lengths[3], area; // in texels
    int longest;
} Measures;

static Measures measure(const Coverer *coverer, const Candidate *candidate, const Shard *shard) {
    Measures measures = {0};
    Vec3 edges[3];
    for (int i = 0; i < 3; i++) {
        edges[i] = vec3_scale(world_edge(coverer, candidate, shard, i), candidate->density);
        measures.lengths[i] = vec3_length(edges[i]);
        measures.longest = measures.lengths[i] > measures.lengths[measures.longest] ? i : measures.longest;
    }
    measures.area = vec3_length(vec3_cross(edges[0], edges[1])) / 2;
    return measures;
}

// Two points in three lie round the shard, since what shows of it mostly runs on beyond it.
static Hit pick_point(const Shard *shard, const Measures *measures, uint32_t index, uint32_t *random) {
    const float across = random_next(random), along = random_next(random);
    const Vec2 inner = square_to_triangle((Vec2){across, along});
    float own[3] = {1 - inner.x - inner.y, inner.x, inner.y};
    if (index % 3) {
        const uint32_t edge = index / 3 % 3;
        const float beyond = across * MARGIN * measures->lengths[edge] / (2 * measures->area);
        own[edge] = along * (1 + beyond);
        own[(edge + 1) % 3] = (1 - along) * (1 + beyond);
        own[(edge + 2) % 3] = -beyond;
    }
    float weights[3] = {0};
    for (int i = 0; i < 3; i++) {
        for (int corner = 0; corner < 3; corner++)
            weights[i] += own[corner] * shard->corners[corner].weights[i];
        weights[i] = max_f(weights[i], 1e-3f);
    }
    const float sum = weights[0] + weights[1] + weights[2];
    return (Hit){.triangle = shard->parent, .u = weights[1] / sum, .v = weights[2] / sum, .front = true};
}

static bool is_covered(const Coverer *coverer, const Candidate *candidate, const Shard *shard) {
    const Stage *stage = &coverer->stage;
    const Measures measures = measure(coverer, candidate, shard);
    const Outlook outlook = stage_outlook(stage, stage_instance(stage, candidate->geometry, 0), false);
    // So that a sliver of a large shard is found as surely as one of a small shard.
    const double rays = RAYS * sqrt(fmax(measures.area / (LEAST_SHARD * coverer->budget.texels), 1));
    uint32_t random = hash_u32(shard->parent);
    for (uint32_t i = 0; i < rays && measures.area > 0; i++) {
        Hit point = pick_point(shard, &measures, i, &random);
        point.surface = outlook.surface;
        if (viewers_glimpse(stage, &outlook, point, &random) != GLIMPSE_NONE)
            return false;
    }
    return measures.area > 0;
}

static double covered_texels(const Coverer *coverer, const Candidate *candidate, const Shard *shard);

static double covered_in_halves(const Coverer *coverer, const Candidate *candidate, const Shard *shard) {
    const Measures measures = measure(coverer, candidate, shard);
    if (!(measures.area >= 2 * LEAST_SHARD * coverer->budget.texels))
        return 0;
    const int from = measures.longest, to = (from + 1) % 3;
    ShardCorner middle = {.position = vec3_add_scaled(vec3_scale(shard->corners[from].position, 0.5f),
                                                      shard->corners[to].position, 0.5f)};
    for (int i = 0; i < 3; i++)
        middle.weights[i] = (shard->corners[from].weights[i] + shard->corners[to].weights[i]) / 2;
    Shard halves[2] = {*shard, *shard};
    halves[0].corners[from] = halves[1].corners[to] = middle;
    return covered_texels(coverer, candidate, &halves[0]) + covered_texels(coverer, candidate, &halves[1]);
}

static double covered_texels(const Coverer *coverer, const Candidate *candidate, const Shard *shard) {
    return is_covered(coverer, candidate, shard) ? measure(coverer, candidate, shard).area
                                                 : covered_in_halves(coverer, candidate, shard);
}

static void list_candidates(Coverer *coverer, uint32_t index) {
    const Geometry *geometry = &coverer->stage.scene->geometries[index];
    if (!stage_may_cut(&coverer->stage, index) || !geometry->seen)
        return;
    const double density = budget_density_of(&coverer->budget, &coverer->stage, index);
    for (uint32_t i = 0; i < geometry->triangle_count; i++) {
        const Candidate candidate = {index, i, .density = (float)density * shrink_share(geometry, i)};
        const Shard shard = shard_of_triangle(geometry, i);
        if (geometry->seen[i] > SEEN_FAINTLY &&
            measure(coverer, &candidate, &shard).area > LEAST_SAVING * coverer->budget.texels)
            LIST_PUSH(coverer->candidates, candidate);
    }
}

static void find_saving(void *context, size_t index) {
    const Coverer *coverer = context;
    Candidate *candidate = &coverer->candidates.items[index];
    const Shard shard =
        shard_of_triangle(&coverer->stage.scene->geometries[candidate->geometry], candidate->triangle);
    candidate->saving = covered_in_halves(coverer, candidate, &shard);
    if (candidate->saving >= LEAST_SAVING * coverer->budget.texels)
        LIST_PUSH(candidate->shards, shard);
}

// Keeps those that are worth cutting, and returns what they save.
static double sift_candidates(Coverer *coverer) {
    pool_for(coverer->stage.pool, coverer->candidates.count, find_saving, coverer);
    size_t kept = 0;
    double saving = 0;
    for (size_t i = 0; i < coverer->candidates.count; i++)
        if (coverer->candidates.items[i].shards.count) {
            saving += coverer->candidates.items[i].saving;
            coverer->candidates.items[kept++] = coverer->candidates.items[i];
        }
    coverer->candidates.count = kept;
    return saving;
}

// One candidate's shards, for a loop of their own: a floor of two triangles may have hundreds.
typedef struct Choosing {
    const Coverer *coverer;
    Candidate *candidate;
} Choosing;

static void choose_shard(void *context, size_t index) {
    const Choosing *choosing = context;
    const Candidate *candidate = choosing->candidate;
    const Shard *shard = &candidate->shards.items[index];
    candidate->to_halve[index] = !is_covered(choosing->coverer, candidate, shard) &&
                                 covered_in_halves(choosing->coverer, candidate, shard) > 0;
}

static void choose_shards(void *context, size_t index) {
    const Coverer *coverer = context;
    Candidate *candidate = &coverer->candidates.items[index];
    splits_apply_all(&coverer->splits, coverer->placings[candidate->geometry], &candidate->shards);
    candidate->to_halve = NEW_ARRAY(bool, candidate->shards.count);
    pool_for(coverer->stage.pool, candidate->shards.count, choose_shard, &(Choosing){coverer, candidate});
}

// False if no shard is to be halved.
static bool add_splits(Coverer *coverer) {
    const uint32_t before = coverer->splits.count;
    pool_for(coverer->stage.pool, coverer->candidates.count, choose_shards, coverer);
    for (size_t i = 0; i < coverer->candidates.count; i++) {
        const Candidate *candidate = &coverer->candidates.items[i];
        for (size_t k = 0; k < candidate->shards.count; k++) {
            const Shard *shard = &candidate->shards.items[k];
            if (candidate->to_halve[k])
                splits_add(&coverer->splits, shard, measure(coverer, candidate, shard).longest,
                           coverer->placings[candidate->geometry], 0.5);
        }
        free(candidate->to_halve);
    }
    return coverer->splits.count > before;
}

static int compare_candidates(const void *a, const void *b) {
    const Candidate *first = a, *second = b;
    if (first->geometry != second->geometry)
        return first->geometry < second->geometry ? -1 : 1;
    return (first->triangle > second->triangle) - (first->triangle < second->triangle);
}

// Every triangle takes the splits of its edges, also one that is not covered.
static GeometryEdit make_edit(const void *context, uint32_t index) {
    const Coverer *coverer = context;
    const Geometry *geometry = &coverer->stage.scene->geometries[index];
    GeometryEdit edit = {.geometry = index};
    Shards shards = {0};
    for (uint32_t i = 0; i < geometry->triangle_count; i++) {
        LIST_PUSH(shards, shard_of_triangle(geometry, i));
        shards.items[i].part = geometry->parts ? geometry->parts[i] : 0;
    }
    splits_apply_all(&coverer->splits, coverer->placings[index], &shards);
    if (shards.count > geometry->triangle_count)
        edit = shards_to_edit(coverer->stage.scene, index, shards);
    else if (geometry->seen)
        edit.seen = memcpy(NEW_ARRAY(float, shards.count), geometry->seen, shards.count * sizeof(float));
    for (size_t i = 0; edit.seen && i < shards.count; i++) {
        const Candidate *candidate = bsearch(
            &(Candidate){.geometry = index, .triangle = shards.items[i].parent}, coverer->candidates.items,
            coverer->candidates.count, sizeof(Candidate), compare_candidates);
        if (candidate && is_covered(coverer, candidate, &shards.items[i]))
            edit.seen[i] = SEEN_FAINTLY;
    }
    free(shards.items);
    return edit;
}

static void cut(Coverer *coverer, Scene *scene) {
    coverer->placings = keys_of_placings(scene);
    for (int round = 0; round < MOST_ROUNDS; round++)
        if (!add_splits(coverer))
            break;
    stage_cut(&coverer->stage, scene, make_edit, coverer);
    free(coverer->placings);
    free(coverer->splits.table);
}

bool covered_parts_cut(Scene *scene, const Settings *settings, Pool *pool, Error *error) {
    Coverer coverer = {.stage = stage_create(scene, pool)};
    coverer.budget = budget_estimate(&coverer.stage, settings);
    for (uint32_t i = 0; i < scene->geometry_count && isfinite(coverer.budget.texels); i++)
        list_candidates(&coverer, i);
    const bool done = !coverer.candidates.count || stage_prepare_rays(&coverer.stage, error);
    if (done && sift_candidates(&coverer) > LEAST_TOTAL * coverer.budget.texels)
        cut(&coverer, scene);
    for (size_t i = 0; i < coverer.candidates.count; i++)
        free(coverer.candidates.items[i].shards.items);
    free(coverer.candidates.items);
    free(coverer.budget.areas);
    stage_free(&coverer.stage);
    return done;
}
