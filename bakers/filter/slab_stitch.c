#include "bakers/filter/slab_stitch.h"

#include "bakers/core/half.h"
#include "bakers/filter/stitch.h"

#include <assert.h>
#include <string.h>

// Which maps of a texel travel.
typedef enum Way { TO_SLAB, TO_PAGE } Way;

static size_t size_sent(const LayerTable *table, size_t map, Way way) {
    const MapFormat *format = map_format(table, map);
    return format->is_stitched || (way == TO_SLAB && format->guides_stitching) ? format->size : 0;
}

static size_t texel_size_sent(const LayerTable *table, Way way) {
    size_t size = sizeof(uint32_t) + (way == TO_SLAB ? sizeof(TexelRecord) : 0);
    for (size_t map = 0; map < table->maps.count; map++)
        size += size_sent(table, map, way);
    return size;
}

size_t seam_texel_size(const LayerTable *table) {
    return texel_size_sent(table, TO_SLAB);
}

size_t stitched_texel_size(const LayerTable *table) {
    return texel_size_sent(table, TO_PAGE);
}

static void append_values(const LayerTable *table, void *const *maps, size_t texel, Way way, Buffer *out) {
    for (size_t map = 0; map < table->maps.count; map++) {
        size_t size = size_sent(table, map, way);
        if (size)
            buffer_append(out, (const uint8_t *)maps[map] + texel * size, size);
    }
}

// The slabs that want a texel. They are neighbours, unless charts share the texel.
typedef struct SlabRange {
    uint16_t first, end;
} SlabRange;

typedef struct Marking {
    const SeamPlan *plan;
    const FreshTexels *fresh;
    Region block;
    SlabRange *wanted; // by texel of the block
} Marking;

// A point looks at the texels that its lookup reads, and at those of its chart around them.
static void mark_piece(const Marking *marking, Region read, uint32_t chart, uint16_t slab) {
    const Region around = region_overlap(region_grow(marking->plan->tracer->tiling, read, 1), marking->block);
    for (int y = around.top; y < around.bottom; y++)
        for (int x = around.left; x < around.right; x++) {
            const uint32_t texel = fresh_texel_at(marking->fresh, x, y);
            if (texel == NO_INDEX ||
                (!region_holds(read, x, y) && canvas_record(marking->fresh->canvas, texel)->chart != chart))
                continue;
            SlabRange *range = &marking->wanted[region_index(marking->block, x, y)];
            range->first = range->end ? (uint16_t)min_i(range->first, slab) : slab;
            range->end = (uint16_t)max_i(range->end, slab + 1);
        }
}

static void mark_side(const Marking *marking, const StoredJoint *joint, int side) {
    const Tiling *tiling = marking->plan->tracer->tiling;
    for (uint32_t slab = 0; slab < marking->plan->slab_count; slab++) {
        if (!slab_meets_joint(marking->plan, slab, joint, SLAB_MARGIN))
            continue;
        const Stretch stretch = slab_stretch(marking->plan, slab, joint, SLAB_MARGIN);
        const JointPath *path = &stretch.paths[side];
        if (!region_area(region_overlap(path_surroundings(path, tiling), marking->block)))
            return;
        for (int piece = stretch.first; piece < stretch.end; piece++)
            mark_piece(marking, path_piece(path, tiling, piece, stretch.count), path->chart, (uint16_t)slab);
    }
}

void slabs_send_texels(const Filter *filter, const SeamPlan *plan, const FreshTexels *fresh,
                       void *const *maps, Routes *to_slabs) {
    if (!plan->slab_count)
        return;
    const Region block = fresh->block;
    const Marking marking = {plan, fresh, block, NEW_ARRAY(SlabRange, region_area(block))};
    for (const StoredJoint *joint = plan->joints; joint < plan->joints + plan->joint_count; joint++)
        for (int side = 0; side < 2; side++)
            if (filter->tracer->tiling->surfaces[joint->surfaces[side]].page == block.page)
                mark_side(&marking, joint, side);
    const SlabRange *range = marking.wanted;
    for (int y = block.top; y < block.bottom; y++)
        for (int x = block.left; x < block.right; x++, range++)
            for (uint32_t slab = range->first;
                 slab < range->end && slab < range->first + (uint32_t)ROUTE_COUNT; slab++) {
                Buffer *out = &to_slabs->bytes[route_to(slab)];
                buffer_append(out, &(uint32_t){atlas_index(&filter->blocks, block.page, x, y)},
                              sizeof(uint32_t));
                const uint32_t texel = fresh_texel_at(fresh, x, y);
                buffer_append(out, canvas_record(fresh->canvas, texel), sizeof(TexelRecord));
                append_values(&filter->table, maps, texel, TO_SLAB, out);
            }
    free(marking.wanted);
}

// The texels that lookups along the slab's seams read, with `rings` more around them.
static TexelSet find_texels(const Filter *filter, const SeamPlan *plan, uint32_t slab, int margin,
                            int rings) {
    const Tiling *tiling = filter->tracer->tiling;
    TexelSet set = texel_set_create(&filter->blocks);
    for (size_t i = 0; i < plan->joint_count; i++) {
        const Stretch stretch = slab_stretch(plan, slab, &plan->joints[i], margin);
        for (int piece = stretch.first; piece < stretch.end; piece++)
            for (const JointPath *path = stretch.paths; path < stretch.paths + 2; path++)
                texel_set_add(&set,
                              region_grow(tiling, path_piece(path, tiling, piece, stretch.count), rings));
    }
    return set;
}

// The arrays are by rank in the set.
typedef struct Slab {
    const Filter *filter;
    SeamTexels texels;
    void **maps;
} Slab;

static void take_texel(const Slab *slab, uint32_t rank, const uint8_t *sent) {
    const LayerTable *table = &slab->filter->table;
    memcpy(&slab->texels.records[rank], sent, sizeof(TexelRecord));
    sent += sizeof(TexelRecord);
    for (size_t map = 0; map < table->maps.count; map++) {
        size_t size = size_sent(table, map, TO_SLAB);
        memcpy((uint8_t *)slab->maps[map] + rank * size, sent, size);
        sent += size;
    }
}

static bool take_texels(const Slab *slab, Bytes sent) {
    const size_t size = seam_texel_size(&slab->filter->table);
    for (size_t start = 0; start + size <= sent.size; start += size) {
        uint32_t index;
        memcpy(&index, sent.data + start, sizeof index);
        const uint8_t *texel = sent.data + start + sizeof index;
        if (!(vec3_length(((const TexelRecord *)texel)->position) < FAR_AWAY))
            return false;
        if (texel_set_has(&slab->texels.set, index))
            take_texel(slab, texel_set_rank(&slab->texels.set, index), texel);
    }
    return sent.size % size == 0;
}

static bool receive_texels(const Slab *slab, BlobReader sent, uint32_t route, Error *error) {
    bool done = true;
    for (uint32_t block = 0; done && block < slab->filter->blocks.count; block++) {
        Blob *blob = sent.read(sent.context, route, block, error);
        done = blob && (take_texels(slab, blob->bytes) || task_malformed("list of seam texels", error));
        blob_release(blob);
    }
    return done;
}

// Each light group has weights of its own, so that its seams are closed while the others are off.
static void stitch_maps(const Slab *slab, const Seams *seams) {
    const LayerTable *table = &slab->filter->table;
    LIST(StitchImage) images = {0};
    for (size_t map = 0; map < table->maps.count; map++) {
        const MapFormat *format = map_format(table, map);
        const MapKind kind = table->maps.items[map].kind;
        if (format->is_stitched && !(format->adds_up && map_is_sum(table, map)))
            LIST_PUSH(images,
                      (StitchImage){.channels = {slab->maps[map], (int)(format->size / sizeof(float))},
                                    .owners = kind == MAP_MASK ? slab->maps[map + 1] : NULL,
                                    .least_scale = format->least_scale,
                                    .is_part = kind == MAP_PART});
    }
    stitch_seams(seams, images.items, images.count, slab->filter->pool);
    free(images.items);
    for (size_t map = 0; map_is_sum(table, map); map++)
        if (map_format(table, map)->adds_up)
            map_sum_groups(table, slab->maps, map, 0, slab->texels.set.count, HALF_LARGEST);
}

static void send_changes(const Slab *slab, const TexelSet *own, const Seams *seams, Routes *to_pages) {
    const Blocks *blocks = &slab->filter->blocks;
    const TexelSet *set = &slab->texels.set;
    bool *is_stitched = NEW_ARRAY(bool, set->count + 1);
    for (uint32_t i = 0; i < seams->texel_count; i++)
        is_stitched[seams->texels[i].index] = true;
    uint32_t page = 0;
    for (uint32_t index = texel_set_next(own, 0); index != UINT32_MAX;
         index = texel_set_next(own, index + 1)) {
        while (index >= blocks->page_texels[page + 1])
            page++;
        uint32_t rank = texel_set_rank(set, index);
        if (!is_stitched[rank])
            continue;
        buffer_append(&to_pages->bytes[route_to(page)], &index, sizeof index);
        append_values(&slab->filter->table, slab->maps, rank, TO_PAGE, &to_pages->bytes[route_to(page)]);
    }
    free(is_stitched);
}

static Slab slab_create(const Filter *filter, const SeamPlan *plan, uint32_t index) {
    Slab slab = {filter, .texels = {.set = find_texels(filter, plan, index, SLAB_MARGIN, 1)}};
    texel_set_close(&slab.texels.set);
    size_t count = (size_t)slab.texels.set.count + SPARE_RECORDS;
    slab.texels.records = NEW_ARRAY(TexelRecord, count);
    for (size_t i = 0; i < count; i++)
        slab.texels.records[i].chart = NO_CHART;
    slab.maps = maps_create(&filter->table, count, filter->pool);
    return slab;
}

bool slab_stitch(const Filter *filter, Bytes seam_plan, uint32_t index, BlobReader sent, Routes *to_pages,
                 Error *error) {
    SeamPlan plan;
    if (!seam_plan_read(seam_plan, filter->tracer, &plan) || index >= plan.slab_count)
        return task_malformed("list of seams", error);
    Slab slab = slab_create(filter, &plan, index);
    bool done = receive_texels(&slab, sent, route_to(index), error);
    if (done) {
        Seams seams = seams_find(&plan, index, &slab.texels, filter->pool);
        stitch_maps(&slab, &seams);
        TexelSet own = find_texels(filter, &plan, index, 0, 0);
        send_changes(&slab, &own, &seams, to_pages);
        texel_set_free(&own);
        seams_free(&seams);
    }
    maps_free(&filter->table, slab.maps);
    free(slab.texels.records);
    texel_set_free(&slab.texels.set);
    return done;
}
