#include "bakers/trace/linking.h"

#include "bakers/core/keys.h"
#include "protocol/alloc.h"

typedef LIST(LayerMask) LayerMasks;

static int compare_masks(const void *a, const void *b) {
    const LayerMask first = *(const LayerMask *)a, second = *(const LayerMask *)b;
    return (first > second) - (first < second);
}

// What the lamps that show in the pages cull: each mask once, in order.
static LayerMasks list_masks(const Lamps *lamps) {
    LayerMasks masks = {0};
    for (uint32_t i = 0; i < lamps->sun_count + lamps->placed_count; i++) {
        const Lamp *lamp = lamps_at(lamps, i);
        if (lamp->stored > 0 || lamp->channel != NO_CHANNEL)
            LIST_PUSH(masks, lamp->light->culled_layers);
    }
    if (masks.count)
        qsort(masks.items, masks.count, sizeof *masks.items, compare_masks);
    size_t distinct = 0;
    for (size_t i = 0; i < masks.count; i++)
        if (i == 0 || masks.items[i] != masks.items[distinct - 1])
            masks.items[distinct++] = masks.items[i];
    masks.count = distinct;
    return masks;
}

// Only the masks that miss it count, so a rebake's new mask leaves the hashes of the other surfaces alone.
static uint64_t hash_reception(LayerMasks masks, Reception reception) {
    uint64_t hash = 0;
    bool is_lit = false;
    for (size_t i = 0; i < masks.count; i++)
        if (layers_are_lit(reception.layers, masks.items[i]))
            is_lit = true;
        else
            hash = key_with(hash, masks.items[i]);
    return is_lit && !reception.shadows ? ~hash : hash;
}

uint64_t *linking_of_charts(const Tracer *tracer) {
    const Tiling *tiling = tracer->tiling;
    const LayerMasks masks = list_masks(&tracer->lamps);
    uint64_t *hashes = NULL;
    for (uint32_t i = 0; i < tiling->surface_count; i++) {
        const MappedSurface *mapped = &tiling->surfaces[i];
        const uint64_t hash = hash_reception(masks, tracer->world->surfaces[i].reception);
        for (uint32_t chart = 0; hash && chart < mapped->chart_count; chart++) {
            hashes = hashes ? hashes : NEW_ARRAY(uint64_t, tiling->chart_count);
            hashes[mapped->first_chart + chart] = hash;
        }
    }
    free(masks.items);
    return hashes;
}
