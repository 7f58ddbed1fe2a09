#include "bakers/filter/seams.h"

#include "bakers/core/sets.h"
#include "bakers/filter/seams_points.h"

#include <assert.h>

enum { JOINTS_PER_BATCH = 64 };

typedef struct Search {
    const SeamPlan *plan;
    uint32_t slab;
    const SeamTexels *texels;
    SeamPoints *batches;
    size_t batch_count;
} Search;

static void search_joint(const Search *search, const StoredJoint *stored, SeamPoints *points) {
    const Tracer *tracer = search->plan->tracer;
    const Stretch stretch = slab_stretch(search->plan, search->slab, stored, SLAB_MARGIN);
    if (stretch.first == stretch.end)
        return;
    Border borders[2];
    const Joint joint = stored_joint_open(stored, borders);
    for (int side = 0; side < 2; side++)
        border_place(&borders[side], tracer->tiling, tracer->world);
    if (borders[0].reach > 0 && borders[1].reach > 0)
        joint_add_points(&joint, &stretch, search->texels, tracer, points);
}

static void search_batch(void *context, size_t batch) {
    const Search *search = context;
    SeamPoints points = {0};
    for (size_t i = batch * JOINTS_PER_BATCH;
         i < (batch + 1) * JOINTS_PER_BATCH && i < search->plan->joint_count; i++)
        search_joint(search, &search->plan->joints[i], &points);
    search->batches[batch] = points;
}

// Joins the batches, freeing each as it goes.
static void collect_points(const Search *search, Seams *seams) {
    size_t count = 0;
    for (size_t batch = 0; batch < search->batch_count; batch++)
        count += search->batches[batch].count;
    seams->points = NEW_ARRAY(SeamPoint, count);
    for (const SeamPoints *batch = search->batches; batch < search->batches + search->batch_count; batch++) {
        for (size_t i = 0; i < batch->count; i++)
            seams->points[seams->point_count++] = batch->items[i];
        free(batch->items);
    }
}

// Lists the texels that the points read, and makes the points index that list instead of the set.
static void list_texels(const SeamTexels *all, Seams *seams) {
    uint32_t *numbers = NEW_ARRAY(uint32_t, all->set.count + 1); // indices into the list, plus one
    LIST(SeamTexel) texels = {0};
    for (uint32_t i = 0; i < seams->point_count; i++)
        for (int tap = 0; tap < SEAM_TAPS; tap++) {
            uint32_t index = seams->points[i].texels[tap];
            if (!numbers[index]) {
                LIST_PUSH(texels,
                          (SeamTexel){.index = index, .coverage = (float)all->records[index].weight / 16});
                numbers[index] = (uint32_t)texels.count;
            }
            seams->points[i].texels[tap] = numbers[index] - 1;
            SeamTexel *texel = &texels.items[numbers[index] - 1];
            texel->breadth = max_f(texel->breadth, seams->points[i].breadths[tap / SIDE_TAPS]);
        }
    free(numbers);
    seams->texels = texels.items;
    seams->texel_count = (uint32_t)texels.count;
}

static void form_groups(Seams *seams) {
    uint32_t *sets = sets_create(seams->texel_count);
    for (uint32_t i = 0; i < seams->point_count; i++)
        for (int tap = 1; tap < SEAM_TAPS; tap++)
            if (seams->points[i].weights[tap] > 0)
                sets_join(sets, seams->points[i].texels[0], seams->points[i].texels[tap]);
    uint32_t *of_texel = NEW_ARRAY(uint32_t, seams->texel_count),
             *of_point = NEW_ARRAY(uint32_t, seams->point_count);
    for (uint32_t i = 0; i < seams->texel_count; i++)
        of_texel[i] = sets[i] == i ? seams->group_count++ : of_texel[sets_root(sets, i)];
    for (uint32_t i = 0; i < seams->point_count; i++)
        of_point[i] = of_texel[seams->points[i].texels[0]];
    seams->group_texels = buckets_create(of_texel, seams->texel_count, seams->group_count);
    seams->group_points = buckets_create(of_point, seams->point_count, seams->group_count);
    free(of_point);
    free(of_texel);
    free(sets);
}

static void list_taps(Seams *seams) {
    uint32_t count = SEAM_TAPS * seams->point_count, *texels = NEW_ARRAY(uint32_t, count);
    for (uint32_t i = 0; i < count; i++) {
        const SeamPoint *point = &seams->points[i / SEAM_TAPS];
        texels[i] = point->weights[i % SEAM_TAPS] > 0 ? point->texels[i % SEAM_TAPS] : NO_INDEX;
    }
    seams->taps = buckets_create(texels, count, seams->texel_count);
    free(texels);
}

static void list_sources(Seams *seams) {
    uint32_t *starts = NEW_ARRAY(uint32_t, (size_t)seams->texel_count + 1);
    uint32_t *listed_for = NEW_ARRAY(uint32_t, seams->texel_count); // the latest texel, plus one
    LIST(uint32_t) sources = {0};
    for (uint32_t texel = 0; texel < seams->texel_count; texel++) {
        Members taps = seams_members(&seams->taps, texel);
        for (uint32_t i = 0; i < SEAM_TAPS * taps.count; i++) {
            uint32_t source = seams->points[taps.items[i / SEAM_TAPS] / SEAM_TAPS].texels[i % SEAM_TAPS];
            if (listed_for[source] != texel + 1)
                LIST_PUSH(sources, source);
            listed_for[source] = texel + 1;
        }
        starts[texel + 1] = (uint32_t)sources.count;
    }
    free(listed_for);
    seams->sources = (Buckets){starts, sources.items};
}

Seams seams_find(const SeamPlan *plan, uint32_t slab, const SeamTexels *texels, Pool *pool) {
    assert(texels->set.ranks);
    Search search = {plan, slab, texels,
                     .batch_count = (plan->joint_count + JOINTS_PER_BATCH - 1) / JOINTS_PER_BATCH};
    search.batches = NEW_ARRAY(SeamPoints, search.batch_count);
    pool_for(pool, search.batch_count, search_batch, &search);
    Seams seams = {0};
    collect_points(&search, &seams);
    free(search.batches);
    list_texels(texels, &seams);
    form_groups(&seams);
    list_taps(&seams);
    list_sources(&seams);
    return seams;
}

SeamExtent seams_measure(const Tracer *tracer, Pool *pool) {
    Borders borders = borders_find(tracer->tiling, tracer->world, pool);
    Joints joints = joints_find(borders, SEAM_TOLERANCE, pool);
    SeamExtent extent = {.borders = (double)borders.count, .joints = (double)joints.count};
    for (const Joint *joint = joints.items; joint && joint < joints.items + joints.count; joint++) {
        const JointPath first = joint_path(joint, 0, tracer->tiling, tracer->world),
                        second = joint_path(joint, 1, tracer->tiling, tracer->world);
        extent.length += joint_length(joint);
        extent.slanted_length +=
            path_is_slanted(&first) || path_is_slanted(&second) ? joint_length(joint) : 0;
    }
    free(joints.items);
    free(borders.items);
    return extent;
}

void seams_free(Seams *seams) {
    buckets_free(&seams->sources);
    buckets_free(&seams->taps);
    buckets_free(&seams->group_points);
    buckets_free(&seams->group_texels);
    free(seams->points);
    free(seams->texels);
    *seams = (Seams){0};
}
