// The modes that ETC2 adds: a plane for gradients, and T and H for blocks of two hues.
#include "bakers/encode/etc_fit.h"

#include <stdbool.h>

enum { ORIGIN, RIGHT, BELOW, CORNERS };

// Sets spare bits so that the channel's differential sum leaves its range, which announces a mode.
static uint64_t with_overflow(uint64_t word, int channel) {
    int low = 56 - 8 * channel;
    bool upward = etc_field(word, low + 3, 2) + etc_field(word, low, 2) >= 4;
    return word | (uint64_t)(upward ? 0xe0 : 0x04) << low;
}

static uint64_t without_overflow(uint64_t word, int channel) {
    return word | (uint64_t)(etc_second_code(word, channel) < 0) << (63 - 8 * channel);
}

static uint64_t at_bit(int value, int lowest_bit) {
    return (uint64_t)value << lowest_bit;
}

// Weighted least squares.
static void fit_plane(const Vec3 colors[ETC_TEXELS], const float weights[ETC_TEXELS], Vec3 corners[CORNERS]) {
    Vec3 mean = {0}, by_x = {0}, by_y = {0};
    float mean_x = 0, mean_y = 0;
    for (int i = 0; i < ETC_TEXELS; i++) {
        mean = vec3_add(mean, vec3_scale(colors[i], weights[i]));
        mean_x += weights[i] * (i % 4);
        mean_y += weights[i] * (i / 4);
    }
    // Starting above zero levels the plane where the weighted texels lie on a line.
    float xx = 1e-3F, yy = 1e-3F, xy = 0;
    for (int i = 0; i < ETC_TEXELS; i++) {
        float x = i % 4 - mean_x, y = i / 4 - mean_y, weight = weights[i];
        Vec3 offset = vec3_sub(colors[i], mean);
        xx += weight * x * x;
        xy += weight * x * y;
        yy += weight * y * y;
        by_x = vec3_add(by_x, vec3_scale(offset, weight * x));
        by_y = vec3_add(by_y, vec3_scale(offset, weight * y));
    }
    float inverse = 1 / (xx * yy - xy * xy);
    Vec3 slope_x = vec3_scale(vec3_sub(vec3_scale(by_x, yy), vec3_scale(by_y, xy)), inverse);
    Vec3 slope_y = vec3_scale(vec3_sub(vec3_scale(by_y, xx), vec3_scale(by_x, xy)), inverse);
    corners[ORIGIN] = vec3_sub(mean, vec3_add(vec3_scale(slope_x, mean_x), vec3_scale(slope_y, mean_y)));
    corners[RIGHT] = vec3_add(corners[ORIGIN], vec3_scale(slope_x, 4));
    corners[BELOW] = vec3_add(corners[ORIGIN], vec3_scale(slope_y, 4));
}

static float unclamp(float byte, float plane) {
    return (byte == 0 && plane < 0) || (byte == 255 && plane > 255) ? plane : byte;
}

// The decoder clamps, so a plane may pass beyond texels at 0 or 255 at no cost.
static void fit_clamped_plane(const EtcFit *fit, Vec3 corners[CORNERS]) {
    fit_plane(fit->colors, fit->weights, corners);
    for (int pass = 0; pass < 4; pass++) {
        Vec3 targets[ETC_TEXELS], step_x = vec3_scale(vec3_sub(corners[RIGHT], corners[ORIGIN]), 0.25F);
        Vec3 step_y = vec3_scale(vec3_sub(corners[BELOW], corners[ORIGIN]), 0.25F);
        float moved = 0;
        for (int i = 0; i < ETC_TEXELS; i++) {
            Vec3 color = fit->colors[i],
                 plane = vec3_add(corners[ORIGIN],
                                  vec3_add(vec3_scale(step_x, i % 4), vec3_scale(step_y, i / 4)));
            targets[i] =
                (Vec3){unclamp(color.x, plane.x), unclamp(color.y, plane.y), unclamp(color.z, plane.z)};
            moved += fit->weights[i] * etc_distance(targets[i], color);
        }
        if (moved < 0.01F)
            return;
        fit_plane(targets, fit->weights, corners);
    }
}

// Scores 16 ways to round one channel's corners. Returns the least error.
VECTORISED static float round_plane(const EtcFit *fit, const Vec3 corners[CORNERS], int channel,
                                    int codes[CORNERS]) {
    int bits = etc_plane_bits(channel), top = (1 << bits) - 1, tried[CORNERS][LANES], bytes[CORNERS][LANES];
    for (int corner = 0; corner < CORNERS; corner++) {
        int below = (int)(etc_channel(corners[corner], channel) * top / 255);
        FOR_LANES (lane) {
            int step = corner == ORIGIN ? (lane >> 2) - 1 : lane >> (corner - 1) & 1;
            tried[corner][lane] = etc_clamp(below + step, 0, top);
            bytes[corner][lane] = etc_expand(tried[corner][lane], bits);
        }
    }
    float errors[LANES] = {0};
    for (int i = 0; i < ETC_TEXELS; i++) {
        float want = etc_channel(fit->colors[i], channel);
        FOR_LANES (lane) {
            float miss = etc_plane_at(bytes[ORIGIN][lane], bytes[RIGHT][lane], bytes[BELOW][lane], i) - want;
            errors[lane] += fit->weights[i] * miss * miss;
        }
    }
    int best = 0;
    for (int lane = 1; lane < LANES; lane++)
        best = errors[lane] < errors[best] ? lane : best;
    for (int corner = 0; corner < CORNERS; corner++)
        codes[corner] = tried[corner][best];
    return errors[best];
}

void etc_try_plane(EtcFit *fit) {
    Vec3 corners[CORNERS];
    fit_clamped_plane(fit, corners);
    int red[CORNERS], green[CORNERS], blue[CORNERS];
    float error = round_plane(fit, corners, 0, red) + round_plane(fit, corners, 1, green) +
                  round_plane(fit, corners, 2, blue);
    if (error >= fit->error)
        return;
    uint64_t word = at_bit(red[ORIGIN], 57) | at_bit(green[ORIGIN] >> 6, 56) | at_bit(green[ORIGIN] & 63, 49);
    word |= at_bit(blue[ORIGIN] >> 5, 48) | at_bit(blue[ORIGIN] >> 3 & 3, 43) | at_bit(blue[ORIGIN] & 7, 39);
    word |= at_bit(red[RIGHT] >> 1, 34) | at_bit(red[RIGHT] & 1, 32) | at_bit(green[RIGHT], 25) |
            at_bit(blue[RIGHT], 19);
    word |= at_bit(red[BELOW], 13) | at_bit(green[BELOW], 6) | at_bit(blue[BELOW], 0) |
            at_bit(1, ETC_DIFFERENTIAL_BIT);
    fit->word = with_overflow(without_overflow(without_overflow(word, 0), 1), 2);
    fit->error = error;
}

// Three 4-bit codes, red highest.
static int quantise(Vec3 color) {
    return (int)(color.x / 17 + 0.5F) << 8 | (int)(color.y / 17 + 0.5F) << 4 | (int)(color.z / 17 + 0.5F);
}

static int farthest_from(const EtcFit *fit, const Vec3 points[ETC_TEXELS], Vec3 from) {
    int farthest = 0;
    float most = -1;
    for (int i = 0; i < ETC_TEXELS; i++) {
        float distance = fit->weights[i] > 0 ? etc_distance(points[i], from) : -1;
        farthest = distance > most ? i : farthest;
        most = distance > most ? distance : most;
    }
    return farthest;
}

static Vec3 dim(Vec3 color, float discount) {
    float grey = discount * etc_brightness(color);
    return vec3_sub(color, (Vec3){grey, grey, grey});
}

// The mean colours of the texels whose points are nearer to `first`, and to `second`. False if either has
// none.
static bool average_groups(const EtcFit *fit, const Vec3 points[ETC_TEXELS], Vec3 first, Vec3 second,
                           Vec3 means[2]) {
    Vec3 sums[2] = {0};
    float totals[2] = {0};
    for (int i = 0; i < ETC_TEXELS; i++) {
        int group = etc_distance(points[i], second) < etc_distance(points[i], first);
        sums[group] = vec3_add(sums[group], vec3_scale(fit->colors[i], fit->weights[i]));
        totals[group] += fit->weights[i];
    }
    if (totals[0] < 1e-20F || totals[1] < 1e-20F)
        return false;
    for (int group = 0; group < 2; group++)
        means[group] = vec3_scale(sums[group], 1 / totals[group]);
    return true;
}

// Splits the texels between the two that differ most once `discount` of their brightness is taken out, and
// gives each group's mean. False if they are all alike.
static bool split(const EtcFit *fit, float discount, int codes[2]) {
    Vec3 points[ETC_TEXELS], mean = {0};
    for (int i = 0; i < ETC_TEXELS; i++) {
        points[i] = dim(fit->colors[i], discount);
        mean = vec3_add(mean, vec3_scale(points[i], fit->weights[i]));
    }
    Vec3 first = points[farthest_from(fit, points, mean)], second = points[farthest_from(fit, points, first)];
    // The second pass regroups about the first's means.
    Vec3 means[2];
    for (int pass = 0; pass < 2; pass++) {
        if (!average_groups(fit, points, first, second, means))
            return false;
        first = dim(means[0], discount);
        second = dim(means[1], discount);
    }
    for (int group = 0; group < 2; group++)
        codes[group] = quantise(means[group]);
    return true;
}

// Selector i takes `codes[i]` plus `signs[i]` times the lane's distance. Returns the best distance's index.
VECTORISED static int score_distances(const EtcFit *fit, const int codes[4], const int signs[4],
                                      EtcPalettes *palettes, float *error) {
    int distances[LANES];
    for (int half = 0; half < 2; half++)
        memcpy(&distances[half * ETC_TABLES], ETC_DISTANCES, sizeof ETC_DISTANCES);
    for (int i = 0; i < 4; i++) {
        int red = 17 * (codes[i] >> 8), green = 17 * (codes[i] >> 4 & 15), blue = 17 * (codes[i] & 15),
            sign = signs[i];
        FOR_LANES (lane) {
            lanes_set(&palettes->colors[i], lane, etc_shade(red, green, blue, sign * distances[lane]));
        }
    }
    float errors[LANES];
    etc_score(&fit->halves[0], palettes, errors);
    int best = 0;
    for (int i = 0; i < ETC_TABLES; i++) {
        errors[i] += errors[ETC_TABLES + i];
        best = errors[i] < errors[best] ? i : best;
    }
    *error = errors[best];
    return best;
}

static void try_t(EtcFit *fit, int single, int spread) {
    EtcPalettes palettes;
    float error;
    int distance = score_distances(fit, (int[]){single, spread, spread, spread}, (int[]){0, 1, 0, -1},
                                   &palettes, &error);
    if (error >= fit->error)
        return;
    uint64_t word = at_bit(single >> 10, 59) | at_bit(single & 1023, 48) | at_bit(spread, 36);
    word |= at_bit(distance >> 1, 34) | at_bit(1, ETC_DIFFERENTIAL_BIT) | at_bit(distance & 1, 32);
    fit->word = with_overflow(word, 0) | etc_select(fit, &palettes, (int[]){distance, distance}, 0);
    fit->error = error;
}

static void try_h(EtcFit *fit, int first, int second) {
    EtcPalettes palettes;
    float error;
    int distance =
        score_distances(fit, (int[]){first, first, second, second}, (int[]){1, -1, 1, -1}, &palettes, &error);
    if (error >= fit->error || first == second)
        return;
    uint32_t selectors = etc_select(fit, &palettes, (int[]){distance, distance}, 0);
    // The order of the colours stores the distance's lowest bit.
    bool swap = (first >= second) != (distance & 1);
    int lead = swap ? second : first;
    uint64_t word = at_bit(lead >> 5, 56) | at_bit(lead >> 3 & 3, 51) | at_bit(lead & 7, 47) |
                    at_bit(swap ? first : second, 35);
    word |= at_bit(distance >> 2, 34) | at_bit(1, ETC_DIFFERENTIAL_BIT) | at_bit(distance >> 1 & 1, 32);
    fit->word = with_overflow(without_overflow(word, 0), 1) | (swap ? selectors ^ 0xffff0000 : selectors);
    fit->error = error;
}

void etc_try_two_colors(EtcFit *fit) {
    // Split once by colour, and once mostly by hue.
    for (int by_hue = 0; by_hue < 2; by_hue++) {
        int codes[2];
        if (!split(fit, by_hue ? 0.8F : 0, codes))
            continue;
        try_t(fit, codes[0], codes[1]);
        try_t(fit, codes[1], codes[0]);
        try_h(fit, codes[0], codes[1]);
    }
}
