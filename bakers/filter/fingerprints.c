#include "bakers/filter/fingerprints.h"

#include "protocol/json.h"

#include <string.h>

// SplitMix64's bijection. Members of a set are mixed apart and summed.
static Fingerprint mix(Fingerprint print, uint64_t value) {
    print += value + UINT64_C(0x9e3779b97f4a7c15);
    print = (print ^ print >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    print = (print ^ print >> 27) * UINT64_C(0x94d049bb133111eb);
    return print ^ print >> 31;
}

static Fingerprint mix_bytes(Fingerprint print, const void *bytes, size_t size) {
    for (size_t start = 0; start < size; start += sizeof(uint64_t)) {
        uint64_t word = 0;
        memcpy(&word, (const uint8_t *)bytes + start,
               size - start < sizeof word ? size - start : sizeof word);
        print = mix(print, word);
    }
    return print;
}

// For a value without padding.
#define MIX(print, value) mix_bytes((print), &(value), sizeof(value))

// What is said of single lights, objects and materials reaches the filter through the tiles and the layout.
static Fingerprint print_of_settings(const Filter *filter) {
    static const char *const LOCAL[] = {"lights", "objects", "materials"};
    cJSON *settings = settings_subset(filter->settings, SCOPE_FILTER);
    for (size_t i = 0; i < COUNT_OF(LOCAL); i++)
        cJSON_DeleteItemFromObjectCaseSensitive(settings, LOCAL[i]);
    Buffer text = {0};
    json_print(settings, false, &text);
    Fingerprint print = mix_bytes(0, text.data, text.size);
    buffer_free(&text);
    cJSON_Delete(settings);
    print = mix(MIX(print, filter->table.slices), filter->table.set_count);
    return mix(print, filter->tracer->lamps.sun_count > 0);
}

// No texel records them, so a mesh whose tangents alone have changed is known by this.
static Fingerprint *print_tangents(const Scene *scene) {
    Fingerprint *prints = NEW_ARRAY(Fingerprint, scene->geometry_count);
    for (uint32_t i = 0; i < scene->geometry_count; i++) {
        const Geometry *geometry = &scene->geometries[i];
        if (geometry->corner_tangents)
            prints[i] = mix_bytes(0, geometry->corner_tangents, 3 * sizeof(Vec4) * geometry->triangle_count);
    }
    return prints;
}

// A mesh that has changed is known by its texels.
static Fingerprint *print_surfaces(const Tracer *tracer) {
    Fingerprint *prints = NEW_ARRAY(Fingerprint, tracer->tiling->surface_count);
    Fingerprint *tangents = print_tangents(tracer->scene);
    for (uint32_t i = 0; i < tracer->tiling->surface_count; i++) {
        const MappedSurface *mapped = &tracer->tiling->surfaces[i];
        const WorldSurface *placed = &tracer->world->surfaces[i];
        const uint32_t numbers[] = {mapped->page, mapped->first_chart, placed->geometry->triangle_count};
        prints[i] =
            MIX(MIX(MIX(MIX(tangents[placed->geometry_index], numbers), mapped->scale), mapped->offset),
                placed->to_world);
        prints[i] = mix(prints[i], tracer_chart_linking(tracer, mapped->first_chart));
    }
    free(tangents);
    return prints;
}

static Fingerprint print_of_page(const Filter *filter, uint32_t page, Fingerprint settings) {
    const Region whole = region_of_page(filter->tracer->tiling, page);
    return mix(MIX(settings, whole), filter->blocks.page_texels[page]);
}

static Fingerprint print_of_tile(const Tiling *tiling, uint32_t index, const Fingerprint *surfaces) {
    const TilePlace *tile = &tiling->tiles[index];
    Fingerprint sum = 0;
    for (size_t i = 0; i < tile->triangle_count; i++)
        sum += surfaces[tiling->triangles[tile->first_triangle + i].surface];
    return mix(sum, index);
}

static void add_windows(const Blocks *blocks, const Fingerprint *surfaces, const Fingerprints *prints) {
    for (uint32_t block = 0; block < blocks->count; block++) {
        const Region window = block_window(blocks, block);
        prints->senders[block] = prints->blocks[block] = MIX(prints->pages[window.page], window);
        for (uint32_t i = 0; i < region_tile_count(window); i++)
            prints->blocks[block] +=
                print_of_tile(blocks->tiling, region_tile(blocks->tiling, window, i), surfaces);
    }
}

static void add_halo(const Blocks *blocks, Halo halo, const Fingerprints *prints) {
    for (const HaloPatch *patch = halo.items; patch && patch < halo.items + halo.count; patch++) {
        const Fingerprint print = MIX(0, *patch);
        prints->blocks[patch->block] += print;
        prints->senders[blocks->of_tile[patch->tile]] += print;
    }
}

static Fingerprint print_of_joint(const StoredJoint *joint, const Fingerprint *surfaces) {
    StoredJoint unnumbered = *joint;
    unnumbered.surfaces[0] = unnumbered.surfaces[1] = 0;
    return MIX(mix(mix(0, surfaces[joint->surfaces[0]]), surfaces[joint->surfaces[1]]), unnumbered);
}

// To the slabs that it meets. Returns what it is to them all.
static Fingerprint add_to_slabs(const SeamPlan *plan, const StoredJoint *joint, Fingerprint print,
                                Fingerprint *slabs) {
    Fingerprint sum = 0;
    for (uint32_t slab = 0; slab < plan->slab_count; slab++)
        if (slab_meets_joint(plan, slab, joint, SLAB_MARGIN)) {
            const Fingerprint part = mix_bytes(mix(print, slab), plan->cuts + slab, 2 * sizeof *plan->cuts);
            slabs[slab] += part;
            sum += part;
        }
    return sum;
}

// To those that may send texels for it.
static void add_to_blocks(const Filter *filter, const StoredJoint *stored, Fingerprint print,
                          Fingerprint *prints) {
    const Blocks *blocks = &filter->blocks;
    Border borders[2];
    const Joint joint = stored_joint_open(stored, borders);
    for (int side = 0; side < 2; side++) {
        const JointPath path = joint_path(&joint, side, blocks->tiling, filter->tracer->world);
        const Region near = path_surroundings(&path, blocks->tiling);
        for (uint32_t i = blocks->page_blocks[path.page]; i < blocks->page_blocks[path.page + 1]; i++)
            if (region_area(region_overlap(near, blocks->items[i])))
                prints[i] += print;
    }
}

Fingerprints fingerprints_create(const Filter *filter, Halo halo, const SeamPlan *seams) {
    const Blocks *blocks = &filter->blocks;
    const Fingerprints prints = {NEW_ARRAY(Fingerprint, blocks->count), NEW_ARRAY(Fingerprint, blocks->count),
                                 NEW_ARRAY(Fingerprint, seams->slab_count),
                                 NEW_ARRAY(Fingerprint, blocks->tiling->page_count)};
    const Fingerprint settings = print_of_settings(filter);
    Fingerprint *surfaces = print_surfaces(filter->tracer);
    for (uint32_t page = 0; page < blocks->tiling->page_count; page++)
        prints.pages[page] = print_of_page(filter, page, settings);
    for (uint32_t slab = 0; slab < seams->slab_count; slab++)
        prints.slabs[slab] = settings;
    add_windows(blocks, surfaces, &prints);
    add_halo(blocks, halo, &prints);
    for (const StoredJoint *joint = seams->joints; joint && joint < seams->joints + seams->joint_count;
         joint++)
        add_to_blocks(filter, joint,
                      add_to_slabs(seams, joint, print_of_joint(joint, surfaces), prints.slabs),
                      prints.blocks);
    free(surfaces);
    return prints;
}

void fingerprints_free(Fingerprints *prints) {
    free(prints->senders);
    free(prints->blocks);
    free(prints->slabs);
    free(prints->pages);
    *prints = (Fingerprints){0};
}
