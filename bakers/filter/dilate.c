#include "bakers/filter/dilate.h"

#include "bakers/filter/buried_charts.h"
#include "bakers/filter/visibility.h"

#include <assert.h>
#include <string.h>

// Each step fills one ring. The first is what bilinear lookups read, and two more serve wider filters.
typedef enum Step {
    STEP_READ,          // the texels that lookups read from a surface that can be seen
    STEP_HIDDEN,        // hidden texels, from their own chart alone
    STEP_BESIDE_HIDDEN, // the texels that lookups read from a hidden surface
    STEP_PADDING
} Step;

static const Step STEPS[] = {STEP_READ,          STEP_HIDDEN,  STEP_HIDDEN,
                             STEP_BESIDE_HIDDEN, STEP_PADDING, STEP_PADDING};

enum { HAS_LIGHT = 0x10, FILLED = HAS_LIGHT | ALL_QUADRANTS };

// What is filled with one set of weights: each channel of the mask, and then all the images.
enum { IMAGES = MASK_CHANNELS, SUBJECT_COUNT };

// One side of a wall counts as dark below this share of the other's light.
static const float DARK_SHARE = 1e-3f;

typedef struct Dilation {
    const Canvas *canvas;
    const Tracer *tracer;
    const Vec3 *color;
    const Channels *images;
    int image_count;
    Step step;
    uint8_t *before, *after; // HAS_LIGHT, and the quadrants from which each texel passes it on
    CopyList *darkened;      // by band, and then by subject
    const Mask *mask;
    int subject; // IMAGES, or a channel of the mask
} Dilation;

// Some of the eight texels around one.
typedef struct Neighbours {
    size_t texels[8];
    float weights[8];
    int count;
} Neighbours;

// Those that read the texel, and those whose state has a bit of `also`.
static void find_neighbours(const Dilation *dilation, const CanvasPage *page, int x, int y, uint8_t also,
                            Neighbours *found) {
    const Canvas *canvas = dilation->canvas;
    const uint32_t chart = dilation->step == STEP_HIDDEN
                               ? canvas_record(canvas, page->first + (size_t)y * page->width + x)->chart
                               : NO_CHART;
    found->count = 0;
    for (int row = max_i(y - 1, 0); row <= min_i(y + 1, (int)page->height - 1); row++)
        for (int column = max_i(x - 1, 0); column <= min_i(x + 1, (int)page->width - 1); column++) {
            size_t other = page->first + (size_t)row * page->width + column;
            uint8_t reading = reading_quadrants(column - x, row - y);
            if (!reading || !(dilation->before[other] & (reading | also)) ||
                (chart != NO_CHART && canvas_record(canvas, other)->chart != chart))
                continue;
            found->texels[found->count] = other;
            found->weights[found->count++] = row == y || column == x ? 8 : 1;
        }
}

static float brightness(const Dilation *dilation, size_t texel) {
    if (dilation->subject == IMAGES)
        return vec3_largest(dilation->color[texel]);
    return dilation->mask->values[MASK_CHANNELS * texel + dilation->subject];
}

static uint16_t *owner_of(const Dilation *dilation, size_t texel) {
    return &dilation->mask->owners[MASK_CHANNELS * texel + dilation->subject];
}

// A mask's texel is dark only to the light that owns it.
static bool are_comparable(const Dilation *dilation, size_t texel, size_t other) {
    return dilation->subject == IMAGES || *owner_of(dilation, texel) == *owner_of(dilation, other);
}

static int first_subject(const Dilation *dilation) {
    return dilation->mask ? 0 : IMAGES;
}

// It is far darker than `lit`, a texel of its own chart, and sees neither that nor any bright neighbour. A
// texel in a shadow, or one that is dark by chance, does.
static bool is_sealed_from(const Dilation *dilation, const CanvasPage *page, size_t dark, size_t lit) {
    const Canvas *canvas = dilation->canvas;
    const float limit = DARK_SHARE * brightness(dilation, lit);
    if (brightness(dilation, dark) >= limit)
        return false;
    const TexelRecord *own = canvas_record(canvas, dark), *bright = canvas_record(canvas, lit);
    if (own->chart != bright->chart || !are_comparable(dilation, dark, lit) ||
        texels_see_each_other(dilation->tracer, own, bright))
        return false;
    Neighbours around;
    size_t place = dark - page->first;
    find_neighbours(dilation, page, (int)(place % page->width), (int)(place / page->width), HAS_LIGHT,
                    &around);
    for (const size_t *other = around.texels; other < around.texels + around.count; other++)
        if (*other != lit && canvas_record(canvas, *other)->chart == own->chart &&
            brightness(dilation, *other) > limit &&
            texels_see_each_other(dilation->tracer, own, canvas_record(canvas, *other)))
            return false;
    return true;
}

// The first of `readers` that is sealed from `lit`, or -1.
static int find_sealed(const Dilation *dilation, const CanvasPage *page, const Neighbours *readers,
                       size_t lit) {
    for (int i = 0; i < readers->count; i++)
        if (is_sealed_from(dilation, page, readers->texels[i], lit))
            return i;
    return -1;
}

static void keep_sealed_reader(const Dilation *dilation, const CanvasPage *page, Neighbours *readers) {
    for (int i = 0; i < readers->count; i++) {
        int sealed = find_sealed(dilation, page, readers, readers->texels[i]);
        if (sealed >= 0)
            *readers = (Neighbours){{readers->texels[sealed]}, {1}, 1};
    }
}

// The sources must have one owner.
static void set_mask_to_mean(const Dilation *dilation, size_t texel, const Neighbours *sources, float total) {
    float sum = 0;
    for (int i = 0; i < sources->count; i++)
        sum += sources->weights[i] * brightness(dilation, sources->texels[i]);
    dilation->mask->values[MASK_CHANNELS * texel + dilation->subject] = sum / total;
    *owner_of(dilation, texel) = *owner_of(dilation, sources->texels[0]);
}

static void set_to_mean(const Dilation *dilation, size_t texel, const Neighbours *sources) {
    float total = 0;
    for (int i = 0; i < sources->count; i++)
        total += sources->weights[i];
    if (dilation->subject != IMAGES) {
        set_mask_to_mean(dilation, texel, sources, total);
        return;
    }
    for (const Channels *image = dilation->images; image < dilation->images + dilation->image_count; image++)
        for (size_t channel = 0, count = (size_t)image->count; channel < count; channel++) {
            float sum = 0;
            for (int i = 0; i < sources->count; i++)
                sum += sources->weights[i] * image->values[sources->texels[i] * count + channel];
            image->values[texel * count + channel] = sum / total;
        }
}

// Those of the light that owns the nearest; none where no light reaches any.
static void select_one_owner(const Dilation *dilation, const Neighbours *all, Neighbours *kept) {
    uint16_t owner = 0;
    float heaviest = 0;
    for (int i = 0; i < all->count; i++)
        if (all->weights[i] > heaviest && *owner_of(dilation, all->texels[i])) {
            heaviest = all->weights[i];
            owner = *owner_of(dilation, all->texels[i]);
        }
    kept->count = 0;
    for (int i = 0; i < all->count && owner; i++)
        if (*owner_of(dilation, all->texels[i]) == owner) {
            kept->texels[kept->count] = all->texels[i];
            kept->weights[kept->count++] = all->weights[i];
        }
}

static void fill_from(const Dilation *dilation, const CanvasPage *page, size_t texel, Neighbours *readers) {
    if (dilation->step == STEP_READ)
        keep_sealed_reader(dilation, page, readers);
    set_to_mean(dilation, texel, readers);
}

static void fill_mask(Dilation dilation, const CanvasPage *page, size_t texel, const Neighbours *readers) {
    for (dilation.subject = 0; dilation.subject < MASK_CHANNELS; dilation.subject++) {
        Neighbours owned;
        select_one_owner(&dilation, readers, &owned);
        if (owned.count)
            fill_from(&dilation, page, texel, &owned);
    }
}

static bool fill_texel(const Dilation *dilation, const CanvasPage *page, int x, int y) {
    size_t texel = page->first + (size_t)y * page->width + x;
    if (dilation->step == STEP_HIDDEN && !dilation->canvas->texels[texel].record)
        return false;
    Neighbours readers;
    find_neighbours(dilation, page, x, y, 0, &readers);
    if (!readers.count)
        return false;
    if (dilation->mask)
        fill_mask(*dilation, page, texel, &readers);
    fill_from(dilation, page, texel, &readers);
    return true;
}

// Carries a row's states over, and marks those of its empty texels that lie beside one that passes light on.
// `columns` has a 0 before the row and after it.
static void find_front(const Dilation *dilation, const CanvasPage *page, int y, uint8_t *restrict columns,
                       uint8_t *restrict front) {
    const size_t width = page->width, first = page->first + (size_t)y * width;
    const uint8_t *here = dilation->before + first, *above = y > 0 ? here - width : here,
                  *below = y + 1 < (int)page->height ? here + width : here;
    uint8_t *restrict after = dilation->after + first;
    for (size_t x = 0; x < width; x++) {
        columns[x + 1] = (above[x] | here[x] | below[x]) & ALL_QUADRANTS;
        after[x] = here[x] ? FILLED : 0;
    }
    for (size_t x = 0; x < width; x++)
        front[x] = (here[x] == 0) & ((columns[x] | columns[x + 1] | columns[x + 2]) != 0);
}

static void fill_band(void *context, size_t index) {
    const Dilation *dilation = context;
    const Band band = dilation->canvas->bands[index];
    const size_t width = band.page->width;
    uint8_t *front = NEW_ARRAY(uint8_t, 2 * width + 2), *end = front + width;
    for (size_t row = band.first; row < band.end; row += width) {
        const int y = (int)((row - band.page->first) / width);
        find_front(dilation, band.page, y, end, front);
        for (const uint8_t *next = front; (next = memchr(next, 1, (size_t)(end - next))); next++)
            if (fill_texel(dilation, band.page, (int)(next - front), y))
                dilation->after[row + (size_t)(next - front)] = FILLED;
    }
    free(front);
}

// A black texel that is alone behind a wall was taken for open by mistake: a room has more than one.
static bool is_stray(const Dilation *dilation, const CanvasPage *page, size_t index) {
    const CanvasTexel *texel = &dilation->canvas->texels[index];
    const int links = TEXEL_OPEN_RIGHT | TEXEL_OPEN_DOWN;
    size_t place = index - page->first;
    return (texel->flags & (TEXEL_STRADDLES | TEXEL_DIVIDED | links)) == TEXEL_STRADDLES &&
           vec3_largest(dilation->color[index]) == 0 &&
           !(place > 0 && dilation->canvas->texels[index - 1].flags & TEXEL_OPEN_RIGHT) &&
           !(place >= page->width && dilation->canvas->texels[index - page->width].flags & TEXEL_OPEN_DOWN);
}

static void start_band(void *context, size_t index) {
    const Dilation *dilation = context;
    const Band band = dilation->canvas->bands[index];
    for (size_t i = band.first; i < band.end; i++) {
        const CanvasTexel *texel = &dilation->canvas->texels[i];
        dilation->before[i] = texel->weight && !is_stray(dilation, band.page, i)
                                  ? (texel->quadrants & ALL_QUADRANTS) | HAS_LIGHT
                                  : 0;
    }
}

// The hidden texels that are still left keep the light that was traced there. Only hidden ones give any next.
static void start_from_hidden(void *context, size_t index) {
    const Dilation *dilation = context;
    const Band band = dilation->canvas->bands[index];
    for (size_t i = band.first; i < band.end; i++) {
        const CanvasTexel *texel = &dilation->canvas->texels[i];
        bool gives = !texel->weight && (texel->is_traced || (texel->record && dilation->before[i]));
        dilation->before[i] =
            gives ? (texel->quadrants & ALL_QUADRANTS) | HAS_LIGHT : dilation->before[i] & HAS_LIGHT;
    }
}

static bool is_by_a_wall(const Canvas *canvas, const CanvasPage *page, int x, int y) {
    const size_t width = page->width, texel = page->first + (size_t)y * width + (size_t)x;
    const size_t around[] = {texel, texel - (x > 0), texel + (x + 1 < (int)width),
                             texel - (y > 0 ? width : 0), texel + (y + 1 < (int)page->height ? width : 0)};
    int flags = 0;
    for (size_t i = 0; i < COUNT_OF(around); i++)
        flags |= canvas->texels[around[i]].flags;
    return canvas->texels[texel].weight && flags & (TEXEL_DIVIDED | TEXEL_STRADDLES);
}

static void note_leaks(Dilation dilation, size_t band, size_t texel, const Neighbours *readers) {
    for (dilation.subject = first_subject(&dilation); dilation.subject < SUBJECT_COUNT; dilation.subject++) {
        int sealed = find_sealed(&dilation, dilation.canvas->bands[band].page, readers, texel);
        if (sealed >= 0)
            LIST_PUSH(dilation.darkened[band * SUBJECT_COUNT + dilation.subject],
                      (Copy){(uint32_t)texel, (uint32_t)readers->texels[sealed]});
    }
}

// Finds the texels with light of their own that lookups in a sealed space read.
static void find_leaks(void *context, size_t index) {
    const Dilation *dilation = context;
    const Band band = dilation->canvas->bands[index];
    int width = (int)band.page->width, y = (int)((band.first - band.page->first) / band.page->width);
    for (size_t i = band.first; i < band.end; y++)
        for (int x = 0; x < width; x++, i++) {
            if (!is_by_a_wall(dilation->canvas, band.page, x, y))
                continue;
            Neighbours readers;
            find_neighbours(dilation, band.page, x, y, 0, &readers);
            note_leaks(*dilation, index, i, &readers);
        }
}

static void make_copies(const Dilation *dilation, CopyList copies) {
    for (size_t i = 0; i < copies.count; i++) {
        set_to_mean(dilation, copies.items[i].texel, &(Neighbours){{copies.items[i].source}, {1}, 1});
        dilation->after[copies.items[i].texel] = FILLED;
    }
}

// After the first ring, which must see the light as it was traced and must not take a buried chart's.
static void darken_and_fill_buried(Dilation dilation, Pool *pool) {
    for (size_t i = 0; i < (size_t)dilation.canvas->window_band_count * SUBJECT_COUNT; i++) {
        dilation.subject = (int)(i % SUBJECT_COUNT);
        make_copies(&dilation, dilation.darkened[i]);
        free(dilation.darkened[i].items);
    }
    CopyList buried = buried_charts_find_hosts(dilation.canvas, dilation.tracer, dilation.after, pool);
    for (dilation.subject = first_subject(&dilation); dilation.subject < SUBJECT_COUNT; dilation.subject++)
        make_copies(&dilation, buried);
    free(buried.items);
}

void dilate_canvas(const Canvas *canvas, const Tracer *tracer, const Channels *images, int image_count,
                   const Mask *mask, Pool *pool) {
    assert(image_count > 0 && images[0].count == 3);
    Dilation dilation = {.canvas = canvas,
                         .tracer = tracer,
                         .color = (const Vec3 *)images[0].values,
                         .images = images,
                         .image_count = image_count,
                         .before = NEW_ARRAY(uint8_t, canvas->texel_count),
                         .after = NEW_ARRAY(uint8_t, canvas->texel_count),
                         .darkened = NEW_ARRAY(CopyList, (size_t)canvas->window_band_count * SUBJECT_COUNT),
                         .mask = mask,
                         .subject = IMAGES};
    pool_for(pool, canvas->window_band_count, start_band, &dilation);
    pool_for(pool, canvas->window_band_count, find_leaks, &dilation);
    for (size_t i = 0; i < COUNT_OF(STEPS); i++) {
        dilation.step = STEPS[i];
        if (dilation.step == STEP_BESIDE_HIDDEN)
            pool_for(pool, canvas->window_band_count, start_from_hidden, &dilation);
        pool_for(pool, canvas->window_band_count, fill_band, &dilation);
        if (dilation.step == STEP_READ)
            darken_and_fill_buried(dilation, pool);
        uint8_t *latest = dilation.after;
        dilation.after = dilation.before;
        dilation.before = latest;
    }
    free(dilation.darkened);
    free(dilation.before);
    free(dilation.after);
}
