#include "bakers/scene/profile.h"

#include "protocol/alloc.h"

#include <string.h>

#define DEGREES_PER_RADIAN (180 / PI_F)

// Where an angle lies between two entries.
typedef struct Blend {
    uint32_t low, high;
    float share; // of the second
} Blend;

static float first_angle(Knots knots) {
    return knots.items[0].angle;
}

static float last_angle(Knots knots) {
    return knots.items[knots.count - 1].angle;
}

// Beyond the ends, the nearer one holds.
static Blend locate(Knots knots, float angle) {
    uint32_t low = 0, high = knots.count - 1;
    while (high - low > 1) {
        const uint32_t middle = (low + high) / 2;
        *(knots.items[middle].angle <= angle ? &low : &high) = middle;
    }
    const Knot from = knots.items[low], to = knots.items[high];
    return (Blend){from.entry, to.entry,
                   saturate((angle - from.angle) / max_f(to.angle - from.angle, 1e-9f))};
}

static float blend_values(const float *values, Blend blend) {
    return values[blend.low] * (1 - blend.share) + values[blend.high] * blend.share;
}

static float value_at(const ProfileTable *table, Blend vertical, Blend horizontal) {
    const float rows[] = {blend_values(table->values + (size_t)horizontal.low * table->columns, vertical),
                          blend_values(table->values + (size_t)horizontal.high * table->columns, vertical)};
    return blend_values(rows, (Blend){0, 1, horizontal.share});
}

static bool is_measured(Knots knots, float angle) {
    const float rounding = 1e-4f;
    return angle >= first_angle(knots) - rounding && angle <= last_angle(knots) + rounding;
}

static float degrees_of(float y, float x) {
    return atan2f(y, x) * DEGREES_PER_RADIAN;
}

static float length_of(float x, float y) {
    return sqrtf(x * x + y * y);
}

float profile_share(const Profile *profile, Vec3 way) {
    const ProfileTable *table = &profile->table;
    float vertical, horizontal;
    if (table->photometry == PHOTOMETRY_C) {
        const float first = first_angle(table->horizontal);
        vertical = degrees_of(length_of(way.x, way.y), way.z);
        horizontal = table->rows > 1 ? degrees_of(way.y, way.x) : first;
        horizontal -= 360 * floorf((horizontal - first) / 360);
    } else {
        const bool is_b = table->photometry == PHOTOMETRY_B;
        vertical = degrees_of(way.y, is_b ? way.z : length_of(way.x, way.z));
        horizontal = degrees_of(way.x, is_b ? length_of(way.y, way.z) : way.z);
    }
    return is_measured(table->vertical, vertical) && is_measured(table->horizontal, horizontal)
               ? value_at(table, locate(table->vertical, vertical), locate(table->horizontal, horizontal))
               : 0;
}

static float angle_between(Vec3 a, Vec3 b) {
    return atan2f(vec3_length(vec3_cross(a, b)), vec3_dot(a, b));
}

float profile_bound(const Profile *profile, Vec3 way, float slack) {
    if (angle_between(way, (Vec3){0, 0, 1}) - slack > profile->cone)
        return 0;
    const float aside = angle_between(way, profile->beam_axis) - slack;
    int beam = 0;
    while (beam < PROFILE_BEAMS && aside > profile->beam_angles[beam])
        beam++;
    return profile_level(beam);
}

float profile_peak(const Profile *profile, Vec3 direction) {
    const ProfileTable *table = &profile->table;
    const float tilt = angle_between(direction, (Vec3){0, -1, 0}) * DEGREES_PER_RADIAN;
    return profile->peak *
           (table->tilts.count ? blend_values(table->tilt_factors, locate(table->tilts, tilt)) : 1);
}

// A line of the grid on which a profile is measured: the table's own, with wide steps cut up.
typedef struct GridLine {
    Blend blend;
    float radians, sine, cosine;
} GridLine;

typedef LIST(GridLine) GridLines;

static GridLines cut_steps(Knots knots) {
    const float widest = 2.5f; // degrees
    GridLines lines = {0};
    for (const Knot *knot = knots.items; knot + 1 < knots.items + knots.count; knot++) {
        const float width = knot[1].angle - knot->angle;
        const int pieces = max_i((int)ceilf(width / widest), 1);
        for (int i = lines.count ? 1 : 0; i <= pieces; i++) {
            const float share = (float)i / (float)pieces,
                        angle = (knot->angle + width * share) / DEGREES_PER_RADIAN;
            LIST_PUSH(lines,
                      (GridLine){{knot->entry, knot[1].entry, share}, angle, sinf(angle), cosf(angle)});
        }
    }
    return lines;
}

typedef struct Corner {
    Vec3 way;
    float share;
    float density; // steradians to a square radian of the grid
} Corner;

static Corner corner_at(const ProfileTable *table, const GridLine *v, const GridLine *h) {
    const float share = value_at(table, v->blend, h->blend);
    if (table->photometry == PHOTOMETRY_C)
        return (Corner){{v->sine * h->cosine, v->sine * h->sine, v->cosine}, share, v->sine};
    if (table->photometry == PHOTOMETRY_B)
        return (Corner){{h->sine, h->cosine * v->sine, h->cosine * v->cosine}, share, h->cosine};
    return (Corner){{v->cosine * h->sine, v->sine, v->cosine * h->cosine}, share, v->cosine};
}

typedef struct Survey {
    Profile *profile;
    double flux, aim[3];
    // Of the unit sphere, and squared, since cosines cannot tell small angles apart.
    float cone_chord, beam_chords[PROFILE_BEAMS];
} Survey;

// `area` is in square radians.
typedef void CellVisitor(Survey *survey, const Corner corners[4], float area);

static void visit_cells(Survey *survey, CellVisitor *visit) {
    const ProfileTable *table = &survey->profile->table;
    const GridLines vertical = cut_steps(table->vertical), horizontal = cut_steps(table->horizontal);
    for (size_t row = 0; row + 1 < horizontal.count; row++) {
        const GridLine *h = &horizontal.items[row];
        Corner corners[4];
        for (size_t column = 0; column < vertical.count; column++) {
            const GridLine *v = &vertical.items[column];
            corners[column % 2 * 2] = corner_at(table, v, h);
            corners[column % 2 * 2 + 1] = corner_at(table, v, h + 1);
            if (column > 0)
                visit(survey, corners, (v->radians - v[-1].radians) * (h[1].radians - h->radians));
        }
    }
    free(vertical.items);
    free(horizontal.items);
}

// The mean of a product of two linear functions is a third of that at the ends, and two of that in the
// middle. The aim goes by the square of the light, so that a beam outweighs its spill.
static void add_flux(Survey *survey, const Corner corners[4], float area) {
    float share = 0, density = 0, product = 0;
    Vec3 way = {0};
    for (int i = 0; i < 4; i++) {
        share += corners[i].share / 4;
        density += corners[i].density / 4;
        product += corners[i].share * corners[i].density / 4;
        way = vec3_add(way, corners[i].way);
    }
    const double flux = area * (product + 2 * share * density) / 3;
    survey->flux += flux;
    for (int axis = 0; axis < 3; axis++)
        survey->aim[axis] += flux * share * vec3_axis(way, axis);
}

static float longest_chord(const Corner corners[4], Vec3 axis) {
    float longest = 0;
    for (int i = 0; i < 4; i++)
        longest = max_f(vec3_dot(vec3_sub(corners[i].way, axis), vec3_sub(corners[i].way, axis)), longest);
    return longest;
}

static void widen_cones(Survey *survey, const Corner corners[4], float area) {
    (void)area;
    const float share =
        max_f(max_f(corners[0].share, corners[1].share), max_f(corners[2].share, corners[3].share));
    if (share > 0)
        survey->cone_chord = max_f(longest_chord(corners, (Vec3){0, 0, 1}), survey->cone_chord);
    const float chord = longest_chord(corners, survey->profile->beam_axis);
    for (int beam = 0; beam < PROFILE_BEAMS; beam++)
        if (share > profile_level(beam + 1))
            survey->beam_chords[beam] = max_f(chord, survey->beam_chords[beam]);
}

// Past a right angle a cone is not convex, so it may hold a cell's corners and not its middle.
static float cone_of_chord(float squared, float margin) {
    const float angle = 2 * asinf(saturate(sqrtf(squared) / 2));
    return angle > PI_F / 2 + margin ? PI_F : angle + margin;
}

static void measure(Profile *profile) {
    const float rounding = 1e-5f, bulge = 0.003f; // radians; a cell's edges bow out between its corners
    Survey survey = {.profile = profile};
    visit_cells(&survey, add_flux);
    profile->lumens = (float)fmax(survey.flux * profile->peak, 0);
    const double *aim = survey.aim, length = sqrt(aim[0] * aim[0] + aim[1] * aim[1] + aim[2] * aim[2]);
    profile->beam_axis =
        length > 0 ? (Vec3){(float)(aim[0] / length), (float)(aim[1] / length), (float)(aim[2] / length)}
                   : (Vec3){0, 0, 1};
    visit_cells(&survey, widen_cones);
    const float cone = cone_of_chord(survey.cone_chord, rounding);
    profile->cone = cone < PI_F ? min_f(cone, PI_F / 2) : PI_F;
    for (int beam = 0; beam < PROFILE_BEAMS; beam++)
        profile->beam_angles[beam] = cone_of_chord(survey.beam_chords[beam], bulge);
}

// The arrays follow the Profile in its block of memory.
static size_t array_bytes(const ProfileTable *table) {
    return sizeof(Knot) * ((size_t)table->vertical.count + table->horizontal.count + table->tilts.count) +
           sizeof(float) * ((size_t)table->rows * table->columns + table->tilts.count);
}

static void *append(uint8_t **end, const void *items, size_t size) {
    void *start = size ? memcpy(*end, items, size) : NULL;
    *end += size;
    return start;
}

Profile *profile_create(const ProfileTable *table) {
    const size_t count = (size_t)table->rows * table->columns;
    Profile *profile = alloc_zeroed(1, sizeof(Profile) + array_bytes(table));
    uint8_t *end = (uint8_t *)(profile + 1);
    ProfileTable *own = &profile->table;
    *own = *table;
    own->vertical.items = append(&end, table->vertical.items, table->vertical.count * sizeof(Knot));
    own->horizontal.items = append(&end, table->horizontal.items, table->horizontal.count * sizeof(Knot));
    own->tilts.items = append(&end, table->tilts.items, table->tilts.count * sizeof(Knot));
    own->tilt_factors = append(&end, table->tilt_factors, table->tilts.count * sizeof(float));
    own->values = append(&end, table->values, count * sizeof(float));
    for (size_t i = 0; i < count; i++)
        profile->peak = max_f(own->values[i], profile->peak);
    for (size_t i = 0; i < count; i++)
        own->values[i] /= profile->peak;
    measure(profile);
    return profile;
}

size_t profile_size(const Profile *profile) {
    return sizeof *profile + array_bytes(&profile->table);
}

bool profiles_are_alike(const Profile *a, const Profile *b) {
    if (!a || !b)
        return a == b;
    const ProfileTable *first = &a->table, *second = &b->table;
    return a->peak == b->peak && first->photometry == second->photometry && first->rows == second->rows &&
           first->columns == second->columns && first->vertical.count == second->vertical.count &&
           first->horizontal.count == second->horizontal.count && first->tilts.count == second->tilts.count &&
           memcmp((const void *)(a + 1), (const void *)(b + 1), array_bytes(first)) == 0;
}
