#include "bakers/realtime/spread.h"

#include "protocol/alloc.h"

typedef struct Pixel {
    const TexelRecord *record; // NULL where no unburied surface lies in it
    uint32_t texel;
} Pixel;

typedef LIST(Giver) Givers;

// The rings and weights of a bake's dilation, so that buried surface is filled alike.
enum { RING_COUNT = 3, MOST_OUTER_GIVERS = 4 };

static float neighbour_weight(int right, int down) {
    return right == 0 || down == 0 ? 8 : 1;
}

static Pixel *find_pixels(const Tiling *tiling, uint32_t page, const TileTexels *tiles) {
    uint32_t width = tiling->pages[page].width, height = tiling->pages[page].height;
    Pixel *pixels = NEW_ARRAY(Pixel, (size_t)width * height);
    for (uint32_t tile = tiling->pages[page].first_tile;
         tile < tiling->tile_count && tiling->tiles[tile].page == page; tile++)
        for (uint32_t i = 0; i < tiles[tile].count; i++) {
            const TexelRecord *record = &tiles[tile].items[i].record;
            uint32_t x = tiling->tiles[tile].left + record->place % TILE_SIDE,
                     y = tiling->tiles[tile].top + record->place / TILE_SIDE;
            if (x < width && y < height)
                pixels[(size_t)y * width + x] = (Pixel){record, tiles[tile].first + i};
        }
    return pixels;
}

// Whether lookups on a texel read the pixel at this offset from it.
static bool reads(const TexelRecord *texel, int right, int down) {
    int columns = right > 0   ? QUADRANT_TOP_RIGHT
                  : right < 0 ? QUADRANT_TOP_LEFT
                              : QUADRANT_TOP_LEFT | QUADRANT_TOP_RIGHT;
    return texel->quadrants & ((down <= 0 ? columns : 0) | (down >= 0 ? columns << 2 : 0));
}

static bool is_by_a_wall(const TexelRecord *texel) {
    return texel->flags & (TEXEL_DIVIDED | TEXEL_STRADDLES);
}

// The texels that read the pixel; a covered one needs only those beyond a wall.
static void add_readers(const PageSpread *spread, const Pixel *pixels, int x, int y, Givers *givers) {
    const TexelRecord *own = pixels[(size_t)y * spread->width + x].record;
    for (int row = max_i(y - 1, 0); row <= min_i(y + 1, (int)spread->height - 1); row++)
        for (int column = max_i(x - 1, 0); column <= min_i(x + 1, (int)spread->width - 1); column++) {
            const Pixel *other = &pixels[(size_t)row * spread->width + column];
            if (!other->record || other->record == own ||
                (own && !is_by_a_wall(own) && !is_by_a_wall(other->record)))
                continue;
            // A divided texel may have a sliver of surface where none of its points lies.
            if (reads(other->record, x - column, y - row) || (own && other->record->flags & TEXEL_STRADDLES))
                LIST_PUSH(*givers, (Giver){other->texel, neighbour_weight(x - column, y - row)});
        }
}

// Keeps the heaviest few among the givers from `first` on.
static void offer_giver(Givers *givers, size_t first, Giver offer) {
    Giver *lightest = NULL;
    for (size_t i = first; i < givers->count; i++) {
        Giver *giver = &givers->items[i];
        if (giver->texel == offer.texel) {
            giver->weight += offer.weight;
            return;
        }
        lightest = lightest && lightest->weight <= giver->weight ? lightest : giver;
    }
    if (!lightest || givers->count - first < MOST_OUTER_GIVERS)
        LIST_PUSH(*givers, offer);
    else if (lightest->weight < offer.weight)
        *lightest = offer;
}

static void inherit_givers(const PageSpread *spread, int x, int y, Givers *givers) {
    size_t first = givers->count;
    for (int row = max_i(y - 1, 0); row <= min_i(y + 1, (int)spread->height - 1); row++)
        for (int column = max_i(x - 1, 0); column <= min_i(x + 1, (int)spread->width - 1); column++) {
            size_t other = (size_t)row * spread->width + column;
            uint32_t start = spread->starts[other],
                     end = spread->covered[other] ? start + 1 : spread->starts[other + 1];
            float total = 0;
            for (uint32_t i = start; i < end; i++)
                total += spread->givers[i].weight;
            for (uint32_t i = start; i < end; i++)
                offer_giver(givers, first,
                            (Giver){spread->givers[i].texel, spread->givers[i].weight / total *
                                                                 neighbour_weight(x - column, y - row)});
        }
}

static void add_ring(PageSpread *spread) {
    size_t count = (size_t)spread->width * spread->height;
    uint32_t *starts = NEW_ARRAY(uint32_t, count + 1);
    Givers givers = {0};
    for (size_t i = 0; i < count; i++) {
        for (uint32_t giver = spread->starts[i]; giver < spread->starts[i + 1]; giver++)
            LIST_PUSH(givers, spread->givers[giver]);
        if (givers.count == starts[i])
            inherit_givers(spread, (int)(i % spread->width), (int)(i / spread->width), &givers);
        starts[i + 1] = (uint32_t)givers.count;
    }
    free(spread->starts);
    free(spread->givers);
    spread->starts = starts;
    spread->givers = givers.items;
}

PageSpread spread_create(const Tiling *tiling, uint32_t page, const TileTexels *tiles,
                         const uint32_t *hosts) {
    PageSpread spread = {.width = tiling->pages[page].width, .height = tiling->pages[page].height};
    size_t count = (size_t)spread.width * spread.height;
    Pixel *pixels = find_pixels(tiling, page, tiles);
    Givers givers = {0};
    spread.starts = NEW_ARRAY(uint32_t, count + 1);
    spread.covered = NEW_ARRAY(bool, count);
    for (size_t i = 0; i < count; i++) {
        spread.covered[i] = pixels[i].record;
        if (pixels[i].record)
            LIST_PUSH(givers, (Giver){pixels[i].texel, 1});
        add_readers(&spread, pixels, (int)(i % spread.width), (int)(i / spread.width), &givers);
        if (hosts[i] && givers.count == spread.starts[i])
            LIST_PUSH(givers, (Giver){hosts[i] - 1, 1});
        spread.starts[i + 1] = (uint32_t)givers.count;
    }
    spread.givers = givers.items;
    free(pixels);
    for (int ring = 1; ring < RING_COUNT && givers.count; ring++)
        add_ring(&spread);
    return spread;
}

void spread_free(PageSpread *spread) {
    free(spread->starts);
    free(spread->givers);
    free(spread->covered);
}

// Narrows a pixel's givers to those that count. One that is next to black beside the others is in a sealed
// space, and wins.
static uint32_t choose_givers(const Giver **givers, uint32_t count, bool covered, const Vec3 *light) {
    const float sealed_ratio = 1e-3f;
    float brightest = 0, darkest = INFINITY;
    for (uint32_t i = 0; i < count; i++) {
        brightest = max_f(luminance(light[(*givers)[i].texel]), brightest);
        darkest = min_f(luminance(light[(*givers)[i].texel]), darkest);
    }
    if (!(darkest < sealed_ratio * brightest))
        return covered ? 1 : count;
    while (luminance(light[(*givers)->texel]) != darkest)
        ++*givers;
    return 1;
}

static Vec3 mean_of(const Vec3 *values, const Giver *givers, uint32_t count) {
    if (count == 1)
        return values[givers->texel];
    Vec3 sum = {0, 0, 0};
    float total = 0;
    for (uint32_t i = 0; i < count; i++) {
        sum = vec3_add_scaled(sum, values[givers[i].texel], givers[i].weight);
        total += givers[i].weight;
    }
    return count ? vec3_scale(sum, 1 / total) : sum;
}

void spread_row(const PageSpread *spread, uint32_t row, const Vec3 *light, const Vec3 *directions,
                Vec3 *color, Vec3 *direction) {
    for (size_t i = (size_t)row * spread->width; i < (size_t)(row + 1) * spread->width; i++) {
        uint32_t count = spread->starts[i + 1] - spread->starts[i];
        const Giver *givers = count ? &spread->givers[spread->starts[i]] : NULL;
        if (count > 1)
            count = choose_givers(&givers, count, spread->covered[i], light);
        color[i] = mean_of(light, givers, count);
        if (directions)
            direction[i] = mean_of(directions, givers, count);
    }
}
