#include "bakers/filter/mask.h"

#include "bakers/core/lanes.h"

// The tracer gives a penumbra at least this many rays a texel.
enum { FEWEST_PENUMBRA_RAYS = 32, PENUMBRA_BLURS = 3 };

bool mask_add_tile(const Mask *mask, const CanvasTile *tile, Bytes records) {
    if (records.size != tile->stored_count * sizeof(MaskRecord))
        return false;
    for (uint32_t i = 0; i < tile->count; i++) {
        const MaskRecord record = ((const MaskRecord *)records.data)[canvas_stored_number(tile, i)];
        size_t first = MASK_CHANNELS * (size_t)tile->texels[i];
        memcpy(mask->owners + first, record.owners, sizeof record.owners);
        for (int channel = 0; channel < MASK_CHANNELS; channel++)
            mask->values[first + channel] = (float)record.visibility[channel] / UINT16_MAX;
    }
    return true;
}

typedef struct Penumbras {
    const Mask *mask;
    const Canvas *canvas;
    Layer layer;
    float rays;
    int channel;
    bool *soft; // by owner
    bool has_soft[MASK_CHANNELS];
} Penumbras;

static void note_soft_lamps(Penumbras *penumbras, const Scene *scene, const Lamp *lamps, uint32_t count) {
    for (uint32_t i = 0; i < count; i++)
        if (lamps[i].channel != NO_CHANNEL && (lamps[i].soft || lamp_has_area(&lamps[i]))) {
            penumbras->soft[mask_owner((size_t)(lamps[i].light - scene->lights))] = true;
            penumbras->has_soft[lamps[i].channel] = true;
        }
}

// Moves a channel into the layer; the denoiser adds it back.
static void take_channel(void *context, size_t index) {
    const Penumbras *penumbras = context;
    const Band band = penumbras->canvas->bands[index];
    for (size_t i = band.first; i < band.end; i++) {
        size_t entry = MASK_CHANNELS * i + penumbras->channel;
        float seen = penumbras->mask->values[entry];
        penumbras->mask->values[entry] = 0;
        penumbras->layer.channels[0][i] = seen;
        penumbras->layer.variance[i] =
            penumbras->soft[penumbras->mask->owners[entry]] ? seen * (1 - seen) / penumbras->rays : 0;
    }
}

static void denoise_channel(Penumbras *penumbras, Denoiser *denoiser, int channel) {
    const Links *all = denoiser->links;
    Links own = links_within_owners(all, penumbras->mask->owners + channel, MASK_CHANNELS);
    penumbras->channel = channel;
    penumbras->layer.sums[0] = (Channels){penumbras->mask->values + channel, MASK_CHANNELS};
    pool_for(denoiser->pool, denoiser->canvas->band_count, take_channel, penumbras);
    denoiser->links = &own;
    denoise_layer(denoiser, &penumbras->layer);
    denoiser->links = all;
    links_free(&own);
}

void mask_denoise(const Mask *mask, const Tracer *tracer, Denoiser *denoiser) {
    Penumbras penumbras = {.mask = mask,
                           .canvas = denoiser->canvas,
                           .layer = layer_create(denoiser->canvas),
                           .rays = max_f((float)denoiser->samples, FEWEST_PENUMBRA_RAYS),
                           .soft = NEW_ARRAY(bool, UINT16_MAX + 1)};
    layer_add_channels(&penumbras.layer, denoiser->canvas, (Channels){mask->values, 1});
    penumbras.layer.blur_count = PENUMBRA_BLURS;
    penumbras.layer.noise_share = 1;
    note_soft_lamps(&penumbras, tracer->scene, tracer->lamps.suns, tracer->lamps.sun_count);
    note_soft_lamps(&penumbras, tracer->scene, tracer->lamps.placed, tracer->lamps.placed_count);
    for (int channel = 0; channel < MASK_CHANNELS; channel++)
        if (penumbras.has_soft[channel])
            denoise_channel(&penumbras, denoiser, channel);
    layer_free(&penumbras.layer, denoiser->canvas);
    free(penumbras.soft);
}

// An entry of the mask's arrays that is to take another's value and owner.
typedef struct Annex {
    size_t entry, source;
} Annex;

typedef LIST(Annex) AnnexList;

typedef struct Extension {
    const Mask *mask;
    const Canvas *canvas;
    AnnexList *annexes; // by band
} Extension;

static uint64_t all_owners(const Mask *mask, size_t texel) {
    uint64_t owners;
    memcpy(&owners, mask->owners + MASK_CHANNELS * texel, sizeof owners);
    return owners;
}

// `around` lists the nearest first.
static void annex_texel(const Extension *extension, size_t texel, const size_t around[8], AnnexList *list) {
    const uint16_t *owners = extension->mask->owners;
    const Canvas *canvas = extension->canvas;
    for (size_t channel = 0; channel < MASK_CHANNELS; channel++)
        for (int i = 0; i < 8 && !owners[MASK_CHANNELS * texel + channel]; i++)
            if (owners[MASK_CHANNELS * around[i] + channel] &&
                canvas_record(canvas, around[i])->chart == canvas_record(canvas, texel)->chart) {
                LIST_PUSH(*list,
                          (Annex){MASK_CHANNELS * texel + channel, MASK_CHANNELS * around[i] + channel});
                break;
            }
}

static void find_annexes(void *context, size_t index) {
    const Extension *extension = context;
    const Band band = extension->canvas->bands[index];
    const size_t width = band.page->width, last_row = band.page->first + width * (band.page->height - 1);
    for (size_t row = band.first; row < band.end; row += width) {
        size_t up = row > band.page->first ? width : 0, down = row < last_row ? width : 0;
        for (size_t i = row; i < row + width; i++) {
            if (!extension->canvas->texels[i].weight)
                continue;
            size_t left = i - (i > row), right = i + (i + 1 < row + width);
            const size_t around[8] = {left,      right,      i - up,      i + down,
                                      left - up, right - up, left + down, right + down};
            uint64_t nearby = 0;
            for (int other = 0; other < 8; other++)
                nearby |= all_owners(extension->mask, around[other]);
            if (nearby & ~all_owners(extension->mask, i))
                annex_texel(extension, i, around, &extension->annexes[index]);
        }
    }
}

void mask_extend_reach(const Mask *mask, const Canvas *canvas, Pool *pool) {
    Extension extension = {mask, canvas, NEW_ARRAY(AnnexList, canvas->band_count)};
    pool_for(pool, canvas->band_count, find_annexes, &extension);
    for (AnnexList *list = extension.annexes; list < extension.annexes + canvas->band_count; list++) {
        for (size_t i = 0; i < list->count; i++) {
            mask->values[list->items[i].entry] = mask->values[list->items[i].source];
            mask->owners[list->items[i].entry] = mask->owners[list->items[i].source];
        }
        free(list->items);
    }
    free(extension.annexes);
}

VECTORISED void mask_encode(const float *values, size_t count, uint8_t *restrict pixels) {
    for (size_t i = 0; i < MASK_CHANNELS * count; i++)
        pixels[i] = unit_to_byte(values[i]);
}
