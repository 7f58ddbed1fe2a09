// ETC1's modes: each half of the block has a base colour, and a table of offsets along grey.
#include "bakers/encode/etc_fit.h"

#include <stdbool.h>

enum { DIFFERENTIAL_BITS = 5, INDIVIDUAL_BITS = 4, MOST_TRIALS = 20 };

// A mean squared distance, in bytes.
static const float WORTH_RECENTRING = 30;

typedef struct Base {
    int codes[3], table;
    float error;
} Base;

// Base colours that have been scored, for one flip and one mode.
typedef struct Trials {
    int flip, bits, count;
    Base bases[MOST_TRIALS][2];
} Trials;

typedef struct Choice {
    int flip, bits;
    Base bases[2];
    float error;
} Choice;

// The colours of a half: their mean, and the same hue midway between the darkest and the brightest.
typedef struct Centres {
    Vec3 mean[2], middle[2];
} Centres;

VECTORISED static void fill_palettes(const Base bases[2], int bits, EtcPalettes *palettes) {
    int colors[3][LANES], offsets[4][LANES];
    for (int half = 0; half < 2; half++) {
        for (int c = 0; c < 3; c++)
            for (int table = 0; table < ETC_TABLES; table++)
                colors[c][half * ETC_TABLES + table] = etc_expand(bases[half].codes[c], bits);
        for (int selector = 0; selector < 4; selector++)
            memcpy(&offsets[selector][half * ETC_TABLES], ETC_MODIFIERS[selector], sizeof ETC_MODIFIERS[0]);
    }
    for (int selector = 0; selector < 4; selector++) {
        FOR_LANES (lane) {
            lanes_set(&palettes->colors[selector], lane,
                      etc_shade(colors[0][lane], colors[1][lane], colors[2][lane], offsets[selector][lane]));
        }
    }
}

// Completes the next trial, whose codes are set, with its best tables.
static void score_trial(const EtcFit *fit, Trials *trials) {
    Base *bases = trials->bases[trials->count++];
    EtcPalettes palettes;
    float errors[LANES];
    fill_palettes(bases, trials->bits, &palettes);
    etc_score(&fit->halves[trials->flip], &palettes, errors);
    for (int half = 0; half < 2; half++) {
        const float *own = &errors[half * ETC_TABLES];
        int best = 0;
        float least = own[0];
        for (int table = 1; table < ETC_TABLES; table++) {
            best = own[table] < least ? table : best;
            least = own[table] < least ? own[table] : least;
        }
        bases[half].table = best;
        bases[half].error = least;
    }
}

// Tries the codes nearest to the grey line through each centre, since offsets can mend brightness but not
// hue. Each step raises one channel: step 0 rounds all three down, and step 3 all up.
static void walk_grey(const EtcFit *fit, Trials *trials, const Vec3 centres[2], int first_step,
                      int last_step) {
    int top = (1 << trials->bits) - 1, thirds[2][3];
    for (int half = 0; half < 2; half++) {
        Vec3 scaled = vec3_scale(centres[half], top / 255.0F);
        float exact[3] = {scaled.x, scaled.y, scaled.z}, rest[3];
        for (int c = 0; c < 3; c++)
            rest[c] = exact[c] - (int)exact[c];
        int lead[3] = {(rest[0] >= rest[1]) + (rest[0] >= rest[2]),
                       (rest[1] > rest[0]) + (rest[1] >= rest[2]), (rest[2] > rest[0]) + (rest[2] > rest[1])};
        for (int c = 0; c < 3; c++)
            thirds[half][c] = 3 * (int)exact[c] + lead[c];
    }
    for (int step = first_step; step <= last_step; step++) {
        for (int half = 0; half < 2; half++)
            for (int c = 0; c < 3; c++)
                trials->bases[trials->count][half].codes[c] = etc_clamp((thirds[half][c] + step) / 3, 0, top);
        score_trial(fit, trials);
    }
}

static void find_centres(const EtcFit *fit, int flip, int half, Centres *centres) {
    const EtcHalves *halves = &fit->halves[flip];
    Vec3 sum = {0}, plain_sum = {0};
    float total = 0, darkest = 255, brightest = 0;
    for (int i = 0; i < ETC_HALF_TEXELS; i++) {
        Vec3 color = lanes_get(&halves->colors[i], half * ETC_TABLES);
        float weight = halves->weights[i][half * ETC_TABLES], brightness = etc_brightness(color);
        sum = vec3_add(sum, vec3_scale(color, weight));
        plain_sum = vec3_add(plain_sum, color);
        total += weight;
        darkest = weight > 0 && brightness < darkest ? brightness : darkest;
        brightest = weight > 0 && brightness > brightest ? brightness : brightest;
    }
    bool weighted = total > 1e-20F;
    Vec3 mean = weighted ? vec3_scale(sum, 1 / total) : vec3_scale(plain_sum, 1.0F / ETC_HALF_TEXELS);
    float shift = weighted ? (darkest + brightest) / 2 - etc_brightness(mean) : 0;
    centres->mean[half] = mean;
    centres->middle[half] = vec3_add(mean, (Vec3){shift, shift, shift});
}

static bool can_pair(const Base *first, const Base *second, int bits) {
    bool near = true;
    for (int c = 0; c < 3; c++)
        near &= (unsigned)(second->codes[c] - first->codes[c] + 4) < 8;
    return near || bits == INDIVIDUAL_BITS;
}

static const Base *best_base(const Trials *trials, int half) {
    const Base *best = &trials->bases[0][half];
    for (int i = 1; i < trials->count; i++)
        best = trials->bases[i][half].error < best->error ? &trials->bases[i][half] : best;
    return best;
}

static void offer(const Trials *trials, const Base *first, const Base *second, Choice *choice) {
    if (first->error + second->error < choice->error && can_pair(first, second, trials->bits))
        *choice = (Choice){trials->flip, trials->bits, {*first, *second}, first->error + second->error};
}

static void choose(const EtcFit *fit, Trials *trials, Choice *choice) {
    const Base *first = best_base(trials, 0), *second = best_base(trials, 1);
    offer(trials, first, second, choice);
    if (first->error + second->error >= choice->error)
        return;
    // The best two are too far apart: let each pull the other into reach, then try every pair.
    Base *pulled = trials->bases[trials->count];
    for (int c = 0; c < 3; c++) {
        pulled[0].codes[c] = etc_clamp(first->codes[c], second->codes[c] - 3, second->codes[c] + 4);
        pulled[1].codes[c] = etc_clamp(second->codes[c], first->codes[c] - 4, first->codes[c] + 3);
    }
    score_trial(fit, trials);
    for (int i = 0; i < trials->count; i++)
        for (int j = 0; j < trials->count; j++)
            offer(trials, &trials->bases[i][0], &trials->bases[j][1], choice);
}

// The best base colour for the offsets that a half's texels select. Clamped channels say nothing of it.
static Vec3 recentre(const EtcHalves *halves, int half, const Base *base, int bits) {
    int bytes[3];
    for (int c = 0; c < 3; c++)
        bytes[c] = etc_expand(base->codes[c], bits);
    Vec3 palette[4];
    for (int selector = 0; selector < 4; selector++)
        palette[selector] = etc_shade(bytes[0], bytes[1], bytes[2], ETC_MODIFIERS[selector][base->table]);
    float pulls[3] = {0}, totals[3] = {0};
    for (int i = 0; i < ETC_HALF_TEXELS; i++) {
        Vec3 color = lanes_get(&halves->colors[i], half * ETC_TABLES),
             shown = palette[etc_nearest(color, palette)];
        for (int c = 0; c < 3; c++) {
            float level = etc_channel(shown, c), miss = etc_channel(color, c) - level;
            float weight =
                miss == 0 && (level == 0 || level == 255) ? 0 : halves->weights[i][half * ETC_TABLES];
            pulls[c] += weight * miss;
            totals[c] += weight;
        }
    }
    for (int c = 0; c < 3; c++)
        pulls[c] = bytes[c] + (totals[c] > 0 ? pulls[c] / totals[c] : 0);
    return (Vec3){pulls[0], pulls[1], pulls[2]};
}

static void try_mode(const EtcFit *fit, int flip, int bits, const Centres *centres, Choice *choice) {
    Trials trials;
    trials.flip = flip;
    trials.bits = bits;
    trials.count = 0;
    int reach = bits == DIFFERENTIAL_BITS ? 2 : 0;
    walk_grey(fit, &trials, centres->mean, -reach, 3 + reach);
    // An edge near one side of a half leaves the mean far from the best base.
    if (etc_distance(centres->mean[0], centres->middle[0]) +
            etc_distance(centres->mean[1], centres->middle[1]) >
        100)
        walk_grey(fit, &trials, centres->middle, 0, 3);
    const Base *first = best_base(&trials, 0), *second = best_base(&trials, 1);
    float error = first->error + second->error;
    if (error > WORTH_RECENTRING && error < 2 * choice->error) {
        Vec3 moved[2] = {recentre(&fit->halves[flip], 0, first, bits),
                         recentre(&fit->halves[flip], 1, second, bits)};
        walk_grey(fit, &trials, moved, 0, 3);
    }
    choose(fit, &trials, choice);
}

static uint64_t pack(const EtcFit *fit, const Choice *choice) {
    const Base *first = &choice->bases[0], *second = &choice->bases[1];
    bool differential = choice->bits == DIFFERENTIAL_BITS;
    uint64_t word = 0;
    for (int c = 0; c < 3; c++)
        word = word << 8 | (differential ? first->codes[c] << 3 | ((second->codes[c] - first->codes[c]) & 7)
                                         : first->codes[c] << 4 | second->codes[c]);
    word = word << 8 | first->table << 5 | second->table << 2 | differential << 1 | choice->flip;
    EtcPalettes palettes;
    fill_palettes(choice->bases, choice->bits, &palettes);
    return word << 32 |
           etc_select(fit, &palettes, (int[]){first->table, ETC_TABLES + second->table}, choice->flip);
}

void etc_try_halves(EtcFit *fit) {
    Choice choice = {.bits = INDIVIDUAL_BITS, .error = fit->error};
    for (int flip = 0; flip < 2; flip++) {
        Centres centres;
        for (int half = 0; half < 2; half++)
            find_centres(fit, flip, half, &centres);
        try_mode(fit, flip, DIFFERENTIAL_BITS, &centres, &choice);
        try_mode(fit, flip, INDIVIDUAL_BITS, &centres, &choice);
    }
    if (choice.error < fit->error) {
        fit->error = choice.error;
        fit->word = pack(fit, &choice);
    }
}
