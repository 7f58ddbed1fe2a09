// BC6H blends the bits of halves, which is nearly a logarithmic scale. Lines are fitted on that scale, in
// "codes" of 16 bits, and then judged in linear light, relative to each texel's brightness.
#include "bakers/encode/bc6h.h"

#include "bakers/core/half.h"
#include "bakers/core/lanes.h"
#include "bakers/encode/bc6h_format.h"

#include <stdbool.h>

enum { LARGEST_HALF = 0x7BFF, INFINITE_HALF = 0x7C00, PARTITIONS_TRIED = 3, REFITS = 2 };
// The relative error of a channel below which two regions are not tried: half a step of an 8-bit display.
#define GOOD_ENOUGH 0.003f
// Errors in the dark are held against this much light, or against a sixteenth of a dimmer block's brightest.
#define DARK 0.02f

typedef struct Texels {
    _Alignas(64) float light[3][LANES];
    float importance[LANES];      // of a squared error in light
    float codes[3][LANES];        // what lines are fitted to
    float code_weights[3][LANES]; // of a squared error in codes
    float weights[LANES];
    float scales[3]; // of the channels, so that distances between codes stand for errors
    float total_weight;
} Texels;

// Two endpoints a region, in codes.
typedef struct Lines {
    int regions, partition;
    uint32_t second; // a bit for each texel of the second region
    float ends[4][3];
} Lines;

typedef struct Candidate {
    Bc6hBlock block;
    float error;
} Candidate;

static int32_t clamp_int(int32_t value, int32_t low, int32_t high) {
    return value < low ? low : value > high ? high : value;
}

static float sum_lanes(const float values[LANES]) {
    float quarters[4];
    for (int i = 0; i < 4; i++)
        quarters[i] = (values[i] + values[i + 8]) + (values[i + 4] + values[i + 12]);
    return (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]);
}

static float dot_lanes(const float a[LANES], const float b[LANES]) {
    float products[LANES];
    FOR_LANES (i)
        products[i] = a[i] * b[i];
    return sum_lanes(products);
}

static void read_light(Texels *texels, const uint16_t halves[64], const float weights[16]) {
    // A block that is all off the charts may still be reached by a wide filter.
    bool weighted = sum_lanes(weights) > 0;
    FOR_LANES (i)
        texels->weights[i] = weighted ? weights[i] : 1;
    texels->total_weight = sum_lanes(texels->weights);
    for (int c = 0; c < 3; c++)
        FOR_LANES (i) {
            int32_t half = halves[4 * i + c];
            half = half > INFINITE_HALF ? 0 : clamp_int(half, 0, LARGEST_HALF);
            texels->light[c][i] = select_f(-(texels->weights[i] > 0), half_to_float((uint16_t)half), 0);
        }
}

static void weigh(Texels *texels) {
    float peaks[3] = {0}, brightness[LANES];
    for (int c = 0; c < 3; c++)
        for (int i = 0; i < LANES; i++)
            peaks[c] = max_f(peaks[c], texels->light[c][i]);
    float dark = min_f(max_f(peaks[0], max_f(peaks[1], peaks[2])) / 16 + 1e-7f, DARK);
    FOR_LANES (i) {
        brightness[i] = max_f(texels->light[0][i], max_f(texels->light[1][i], texels->light[2][i])) + dark;
        texels->importance[i] = texels->weights[i] / (brightness[i] * brightness[i]);
    }
    for (int c = 0; c < 3; c++) {
        FOR_LANES (i) {
            // Zero is many octaves below any light. A line that reached it would have few steps left for the
            // rest.
            float light = max_f(texels->light[c][i], min_f(brightness[i] / 256, peaks[c]));
            float slope = light / brightness[i] + 0.05f;
            texels->codes[c][i] = ((float)half_from_float(light) + 0.5f) * (64.0f / 31);
            texels->code_weights[c][i] = texels->weights[i] * slope * slope;
        }
        texels->scales[c] = sqrtf(sum_lanes(texels->code_weights[c]) / texels->total_weight);
    }
}

// Weighted sums over some texels of 1, their scaled codes, and the products of those.
enum { SUM_1, SUM_R, SUM_G, SUM_B, SUM_RR, SUM_GG, SUM_BB, SUM_RG, SUM_RB, SUM_GB, SUM_COUNT };

typedef struct Cloud {
    _Alignas(64) float terms[SUM_COUNT][LANES];
    Vec3Lanes points; // scaled codes about `centre`
    float centre[3];
} Cloud;

static void make_cloud(const Texels *texels, Cloud *cloud) {
    const float *scales = texels->scales;
    for (int c = 0; c < 3; c++)
        cloud->centre[c] = dot_lanes(texels->codes[c], texels->weights) / texels->total_weight;
    FOR_LANES (i) {
        Vec3 p = {(texels->codes[0][i] - cloud->centre[0]) * scales[0],
                  (texels->codes[1][i] - cloud->centre[1]) * scales[1],
                  (texels->codes[2][i] - cloud->centre[2]) * scales[2]};
        lanes_set(&cloud->points, i, p);
        float weight = texels->code_weights[0][i] + texels->code_weights[1][i] + texels->code_weights[2][i];
        const float terms[SUM_COUNT] = {1,         p.x,       p.y,       p.z,       p.x * p.x,
                                        p.y * p.y, p.z * p.z, p.x * p.y, p.x * p.z, p.y * p.z};
        for (int sum = 0; sum < SUM_COUNT; sum++)
            cloud->terms[sum][i] = weight * terms[sum];
    }
}

typedef struct Axis {
    Vec3 mean, direction;
    float along, across; // squared distances from the mean, summed
} Axis;

// The principal axis, by power iteration from the widest channel.
static inline Axis find_axis(const float sums[SUM_COUNT]) {
    Vec3 total = {sums[SUM_R], sums[SUM_G], sums[SUM_B]},
         mean = vec3_scale(total, 1 / (sums[SUM_1] + 1e-12f));
    Vec3 red = vec3_add_scaled((Vec3){sums[SUM_RR], sums[SUM_RG], sums[SUM_RB]}, total, -mean.x);
    Vec3 green = vec3_add_scaled((Vec3){sums[SUM_RG], sums[SUM_GG], sums[SUM_GB]}, total, -mean.y);
    Vec3 blue = vec3_add_scaled((Vec3){sums[SUM_RB], sums[SUM_GB], sums[SUM_BB]}, total, -mean.z);
    float widest = max_f(red.x, max_f(green.y, blue.z)), along = 0;
    Vec3 direction = {red.x == widest ? 1 : 0.1f, green.y == widest ? 1 : 0.1f, blue.z == widest ? 1 : 0.1f};
    for (int turn = 0; turn < 3; turn++) {
        direction = (Vec3){vec3_dot(red, direction), vec3_dot(green, direction), vec3_dot(blue, direction)};
        along = sqrtf(vec3_dot(direction, direction));
        direction = vec3_scale(direction, 1 / (along + 1e-6f));
    }
    along = vec3_dot(direction,
                     (Vec3){vec3_dot(red, direction), vec3_dot(green, direction), vec3_dot(blue, direction)});
    return (Axis){mean, direction, along, red.x + green.y + blue.z - along};
}

// Adds what a line would leave of one region's error, for sixteen partitions at once.
static void estimate_region(const Cloud *cloud, const uint32_t partitions[LANES], int region,
                            float errors[LANES]) {
    _Alignas(64) float sums[SUM_COUNT][LANES] = {0};
    uint32_t flip = region ? 0 : ~0u;
    for (int texel = 0; texel < LANES; texel++)
        FOR_LANES (lane) {
            uint32_t inside = -(((partitions[lane] ^ flip) & LANE_BITS[texel]) != 0);
            for (int sum = 0; sum < SUM_COUNT; sum++)
                sums[sum][lane] += select_f(inside, cloud->terms[sum][texel], 0);
        }
    FOR_LANES (lane) {
        float own[SUM_COUNT];
        for (int sum = 0; sum < SUM_COUNT; sum++)
            own[sum] = sums[sum][lane];
        Axis axis = find_axis(own);
        // Rounding to eight steps leaves about this share of the spread along the line.
        errors[lane] += axis.across + axis.along / 64;
    }
}

// Lays a region's line along its axis, from its first texel there to its last.
static void fit_line(const Texels *texels, const Cloud *cloud, Lines *lines, int region) {
    uint32_t members = region ? lines->second : ~lines->second;
    float inside[LANES], places[LANES], sums[SUM_COUNT], reach[2] = {0};
    FOR_LANES (i)
        inside[i] = (((members & LANE_BITS[i]) != 0) & (texels->weights[i] > 0)) ? 1 : 0;
    for (int sum = 0; sum < SUM_COUNT; sum++)
        sums[sum] = dot_lanes(cloud->terms[sum], inside);
    Axis axis = find_axis(sums);
    FOR_LANES (i)
        places[i] = inside[i] * vec3_dot(vec3_sub(lanes_get(&cloud->points, i), axis.mean), axis.direction);
    for (int i = 0; i < LANES; i++) {
        reach[0] = min_f(reach[0], places[i]);
        reach[1] = max_f(reach[1], places[i]);
    }
    int nearer = places[bc6h_anchor(lines->partition, region)] * 2 > reach[0] + reach[1];
    for (int end = 0; end < 2; end++) {
        Vec3 point = vec3_add_scaled(axis.mean, axis.direction, reach[end ^ nearer]);
        const float scaled[3] = {point.x, point.y, point.z};
        for (int c = 0; c < 3; c++)
            lines->ends[2 * region + end][c] = cloud->centre[c] + scaled[c] / texels->scales[c];
    }
}

// Moves a region's ends to where they serve the chosen indices best, by least squares.
static void refit_line(const Texels *texels, const int32_t indices[LANES], Lines *lines, int region) {
    uint32_t members = region ? lines->second : ~lines->second;
    float shares[LANES], weights[LANES], offsets[LANES], moments[LANES];
    FOR_LANES (i)
        shares[i] = (float)bc6h_share(lines->regions, indices[i]) / 64;
    for (int c = 0; c < 3; c++) {
        FOR_LANES (i)
            weights[i] = select_f(-((members & LANE_BITS[i]) != 0), texels->code_weights[c][i], 0);
        float total = sum_lanes(weights);
        if (total <= 0)
            return;
        float middle = dot_lanes(weights, shares) / total,
              mean = dot_lanes(weights, texels->codes[c]) / total;
        FOR_LANES (i) {
            offsets[i] = shares[i] - middle;
            moments[i] = weights[i] * offsets[i];
        }
        float spread = dot_lanes(moments, offsets);
        FOR_LANES (i)
            offsets[i] = texels->codes[c][i] - mean;
        float slope = spread > 1e-5f * total ? dot_lanes(moments, offsets) / spread : 0;
        lines->ends[2 * region][c] = mean - slope * middle;
        lines->ends[2 * region + 1][c] = mean + slope * (1 - middle);
    }
}

// The ends of all lines side by side: four lanes an end, of which three are used.
typedef struct EndLanes {
    _Alignas(64) int32_t codes[LANES];
    int32_t bases[LANES]; // the first end's code in the same channel
    float scales[LANES];
} EndLanes;

// Rounds the ends for a mode, pulling in those too far from the first. Returns how far they moved.
static float round_ends(const EndLanes *ends, const Bc6hMode *mode, int32_t rounded[LANES]) {
    int32_t reach[LANES];
    for (int i = 0; i < 4; i++)
        reach[i] = reach[i + 4] = reach[i + 8] = reach[i + 12] =
            i < 3 && mode->other_bits[i] < mode->bits ? 1 << (mode->other_bits[i] - 1) : 1 << 16;
    int shift = 16 - mode->bits;
    float moves[LANES];
    FOR_LANES (i) {
        int32_t base = ends->bases[i] >> shift;
        rounded[i] = clamp_int(ends->codes[i] >> shift, base - reach[i], base + reach[i] - 1);
        moves[i] = (float)((rounded[i] << shift) + (1 << shift >> 1) - ends->codes[i]) * ends->scales[i];
    }
    return dot_lanes(moves, moves);
}

static void choose_mode(const Texels *texels, const Lines *lines, Bc6hBlock *block) {
    EndLanes ends = {0};
    for (int end = 0; end < 2 * lines->regions; end++)
        for (int c = 0; c < 3; c++) {
            ends.codes[4 * end + c] = (int32_t)min_f(max_f(lines->ends[end][c] + 0.5f, 0), 0xFFFF);
            ends.bases[4 * end + c] = ends.codes[c];
            ends.scales[4 * end + c] = texels->scales[c];
        }
    int first = lines->regions == 1 ? 0 : BC6H_ONE_REGION_MODES;
    int last = lines->regions == 1 ? BC6H_ONE_REGION_MODES : BC6H_MODE_COUNT;
    int32_t rounded[LANES];
    float least = INFINITY;
    block->mode = &BC6H_MODES[first];
    for (int i = first; i < last; i++) {
        float moved = round_ends(&ends, &BC6H_MODES[i], rounded);
        block->mode = moved < least ? &BC6H_MODES[i] : block->mode;
        least = min_f(least, moved);
    }
    round_ends(&ends, block->mode, rounded);
    for (size_t end = 0; end < 4; end++)
        memcpy(block->endpoints[end], &rounded[4 * end], sizeof block->endpoints[end]);
}

// One region's sixteen colours, or two regions' eight each.
static void make_palette(const Bc6hBlock *block, float palette[3][LANES]) {
    int regions = block->mode->regions, bits = block->mode->bits;
    int32_t shares[LANES];
    FOR_LANES (i)
        shares[i] = bc6h_share(regions, regions == 1 ? i : i & 7);
    for (int c = 0; c < 3; c++) {
        int32_t from = bc6h_widen(block->endpoints[0][c], bits),
                to = bc6h_widen(block->endpoints[1][c], bits);
        int32_t later_from = bc6h_widen(block->endpoints[2 * regions - 2][c], bits);
        int32_t later_to = bc6h_widen(block->endpoints[2 * regions - 1][c], bits);
        FOR_LANES (i)
            palette[c][i] = half_to_float(
                (uint16_t)bc6h_blend(i < 8 ? from : later_from, i < 8 ? to : later_to, shares[i]));
    }
}

// Gives each texel the nearest colour that it may have, and returns the block's error.
static float choose_indices(const Texels *texels, const Lines *lines, Bc6hBlock *block) {
    _Alignas(64) float palette[3][LANES], least[LANES];
    _Alignas(64) int32_t first[LANES], end[LANES], chosen[LANES];
    make_palette(block, palette);
    int32_t steps = LANES / lines->regions;
    uint32_t anchors = 1 | 1u << bc6h_anchor(lines->partition, lines->regions - 1);
    FOR_LANES (i) {
        chosen[i] = first[i] = lines->second & LANE_BITS[i] ? steps : 0;
        end[i] = first[i] + (anchors & LANE_BITS[i] ? steps / 2 : steps);
        least[i] = INFINITY;
    }
    for (int32_t entry = 0; entry < LANES; entry++)
        FOR_LANES (i) {
            Vec3 miss = {palette[0][entry] - texels->light[0][i], palette[1][entry] - texels->light[1][i],
                         palette[2][entry] - texels->light[2][i]};
            float distance = vec3_dot(miss, miss);
            int32_t better = -((distance < least[i]) & (entry >= first[i]) & (entry < end[i]));
            least[i] = select_f(better, distance, least[i]);
            chosen[i] = (entry & better) | (chosen[i] & ~better);
        }
    // Texels off the charts stay in the middle of their region's colours, or as near as an anchor can.
    FOR_LANES (i)
        block->indices[i] = texels->weights[i] > 0 ? chosen[i] - first[i] : steps / 2 - 1;
    return dot_lanes(least, texels->importance);
}

static void try_lines(const Texels *texels, const Cloud *cloud, Lines lines, Candidate *best) {
    for (int region = 0; region < lines.regions; region++)
        fit_line(texels, cloud, &lines, region);
    Candidate trial = {.block.partition = lines.partition, .error = INFINITY};
    for (int refit = 0;; refit++) {
        float before = trial.error;
        choose_mode(texels, &lines, &trial.block);
        trial.error = choose_indices(texels, &lines, &trial.block);
        if (trial.error < best->error)
            *best = trial;
        // A refit seldom halves an error.
        if (refit == REFITS || trial.error >= before || trial.error >= 2 * best->error)
            return;
        for (int region = 0; region < lines.regions; region++)
            refit_line(texels, trial.block.indices, &lines, region);
    }
}

static void try_partitions(const Texels *texels, const Cloud *cloud, Candidate *best) {
    _Alignas(64) float estimates[BC6H_PARTITION_COUNT] = {0};
    for (int first = 0; first < BC6H_PARTITION_COUNT; first += LANES)
        for (int region = 0; region < 2; region++)
            estimate_region(cloud, &BC6H_PARTITIONS[first], region, &estimates[first]);
    for (int tried = 0; tried < PARTITIONS_TRIED; tried++) {
        int likeliest = 0;
        for (int i = 1; i < BC6H_PARTITION_COUNT; i++)
            likeliest = estimates[i] < estimates[likeliest] ? i : likeliest;
        estimates[likeliest] = INFINITY;
        try_lines(texels, cloud,
                  (Lines){.regions = 2, .partition = likeliest, .second = BC6H_PARTITIONS[likeliest]}, best);
    }
}

VECTORISED static void search(const uint16_t halves[64], const float weights[16], Candidate *best) {
    Texels texels;
    Cloud cloud;
    read_light(&texels, halves, weights);
    weigh(&texels);
    make_cloud(&texels, &cloud);
    try_lines(&texels, &cloud, (Lines){.regions = 1}, best);
    if (best->error > 3 * GOOD_ENOUGH * GOOD_ENOUGH * texels.total_weight)
        try_partitions(&texels, &cloud, best);
}

void bc6h_encode_block(const uint16_t halves[64], const float weights[16], uint8_t block[BC6H_BLOCK_BYTES]) {
    Candidate best = {.block.mode = BC6H_MODES, .error = INFINITY};
    search(halves, weights, &best);
    bc6h_pack(&best.block, block);
}
