#include "bakers/remesh/viewers.h"

#include "bakers/core/sampling.h"

// Metres.
#define ROOM_HEIGHT 1.6f
#define ROOM_WIDTH 0.9f
#define ROOM_LENGTH 1.5f
#define DUCT_WIDTH 0.3f // is enough where one-sided faces were turned inwards on purpose
#define LONG_STEP 0.5f  // a shorter one is no sign of a room
#define CRACK_WIDTH 0.04f
#define CROUCH_HEIGHT 1.f
#define BODY_WIDTH 0.5f

enum { MOST_STEPS = 4, CHORD_COUNT = 5 };

// Of the chords' ends. The inside of a one-sided solid may have a floor, and another solid that pokes into
// it.
enum { MOST_DRAWN_IN_SOLID = 2 };

// Up, then level. They are a little askew, so as not to run along the edges of a tidy model.
static const Vec3 CHORDS[CHORD_COUNT] = {{0.011f, 0.9999f, 0.007f},
                                         {0.9999f, 0.009f, 0.013f},
                                         {-0.013f, 0.006f, 0.9999f},
                                         {0.698f, -0.008f, 0.716f},
                                         {0.716f, 0.005f, -0.698f}};

// What is around a point.
typedef struct Enclosure {
    float height, narrowest, widest;
    int undrawn;  // backs of one-sided faces
    int inward;   // fronts of one-sided faces
    bool fronted; // a level ray met a front, or nothing
    bool floorless;
} Enclosure;

static float measure_ray(const Outlook *outlook, Vec3 point, Vec3 direction, Enclosure *enclosure) {
    Hit hit = outlook_hit(outlook, point, direction, INFINITY);
    bool missed = hit.surface == NO_SURFACE;
    enclosure->fronted |= fabsf(direction.y) < 0.5f && (missed || hit.front);
    enclosure->floorless |= missed && direction.y < -0.5f;
    if (missed)
        return INFINITY;
    enclosure->undrawn += !outlook_draws(outlook, point, direction, hit);
    enclosure->inward +=
        hit.front && !surface_shows_back(outlook->scene, &outlook->scene->surfaces[hit.surface]);
    return hit.distance;
}

static float measure_chord(const Outlook *outlook, Vec3 point, Vec3 direction, Enclosure *enclosure) {
    float ahead = measure_ray(outlook, point, direction, enclosure);
    return ahead + measure_ray(outlook, point, vec3_scale(direction, -1), enclosure);
}

// Whether the space takes up most of the scene, as the inside of a dome or of a model room does.
static bool spans_scene(const Stage *stage, const Enclosure *enclosure) {
    return 2 * enclosure->height >= stage->size.y &&
           2 * enclosure->narrowest >= max_f(stage->size.x, stage->size.z);
}

float viewers_closeness(const Stage *stage) {
    return min_f(vec3_largest(stage->size) / (2 * ROOM_LENGTH), 1);
}

bool viewers_fit(float height, float width, float length) {
    return height >= ROOM_HEIGHT && width >= ROOM_WIDTH && length >= ROOM_LENGTH;
}

static bool is_room_sized(const Enclosure *enclosure) {
    return viewers_fit(enclosure->height, enclosure->narrowest, enclosure->widest);
}

static bool is_duct(const Enclosure *enclosure, int rays) {
    return enclosure->inward == rays && min_f(enclosure->height, enclosure->narrowest) >= DUCT_WIDTH;
}

// As far as `enough`. Short rays are the cheaper by far.
static float measure_gap(const Outlook *outlook, Vec3 point, Vec3 direction, float enough) {
    const float ahead = outlook_hit(outlook, point, direction, enough).distance;
    if (ahead >= enough)
        return enough;
    return min_f(ahead + outlook_hit(outlook, point, vec3_scale(direction, -1), enough - ahead).distance,
                 enough);
}

// Whether the chords from `first` on make a room of one that is `widest` wide so far.
static bool rest_is_roomy(const Outlook *outlook, Vec3 point, int first, float widest) {
    for (int i = first; i < CHORD_COUNT; i++) {
        const float width =
            measure_gap(outlook, point, CHORDS[i], widest < ROOM_LENGTH ? ROOM_LENGTH : ROOM_WIDTH);
        if (width < ROOM_WIDTH)
            return false;
        widest = max_f(widest, width);
    }
    return widest >= ROOM_LENGTH;
}

static Space space_at(const Stage *stage, const Outlook *outlook, Vec3 point, bool *doubtful) {
    Enclosure enclosure = {.narrowest = INFINITY, .widest = INFINITY};
    enclosure.height = measure_chord(outlook, point, CHORDS[0], &enclosure);
    const bool is_below = enclosure.floorless && !outlook->alone;
    float widest = 0;
    for (int i = 1; i < CHORD_COUNT; i++) {
        const bool may_be_smaller = is_duct(&enclosure, 2 * i) || spans_scene(stage, &enclosure);
        if (!is_room_sized(&enclosure) && (is_below || !may_be_smaller))
            return SPACE_NONE;
        // Once the kind of space is known, only its size is in question.
        const bool is_known =
            is_below || (enclosure.fronted && 2 * i - enclosure.undrawn > MOST_DRAWN_IN_SOLID);
        if (is_known && is_room_sized(&enclosure)) {
            if (rest_is_roomy(outlook, point, i, widest))
                return is_below ? SPACE_BELOW : SPACE_OPEN;
            if (is_below || !may_be_smaller)
                return SPACE_NONE;
        }
        float width = measure_chord(outlook, point, CHORDS[i], &enclosure);
        enclosure.narrowest = min_f(enclosure.narrowest, width);
        widest = max_f(widest, width);
    }
    enclosure.widest = widest;
    bool roomy = is_room_sized(&enclosure);
    if (is_duct(&enclosure, 2 * CHORD_COUNT) ||
        (spans_scene(stage, &enclosure) && (roomy || enclosure.fronted))) {
        *doubtful = !enclosure.fronted;
        return SPACE_OPEN;
    }
    if (!roomy || 2 * CHORD_COUNT - enclosure.undrawn <= MOST_DRAWN_IN_SOLID)
        return SPACE_NONE;
    return enclosure.fronted ? SPACE_OPEN : SPACE_BARE;
}

static bool lift(const Outlook *outlook, Vec3 normal, float height, Vec3 *point) {
    if (outlook_hit(outlook, *point, normal, height).surface != NO_SURFACE)
        return false;
    *point = vec3_add_scaled(*point, normal, 0.9f * height);
    return true;
}

Walk viewers_walk(const Stage *stage, const Outlook *outlook, Hit start, WalkKind kind, uint32_t *random) {
    const float closeness = viewers_closeness(stage);
    Walk walk = {.first.surface = NO_SURFACE};
    bool faces_down = false;
    Hit hit = start;
    for (int step = 0; step < MOST_STEPS && walk.space == SPACE_NONE; step++) {
        Facet facet = world_facet(&stage->world->surfaces[hit.surface], hit.triangle);
        if (!(facet.area > 0))
            break;
        float side = hit.front ? 1 : -1, across = random_next(random);
        Vec3 origin = facet_point(&facet, hit.u, hit.v, side), normal = vec3_scale(facet.normal, side);
        if (step == 0 && kind == WALK_LIFTED && !lift(outlook, normal, CRACK_WIDTH / 2 * closeness, &origin))
            break;
        Vec3 direction = square_to_cosine((Vec2){across, random_next(random)}, normal);
        hit = outlook_hit(outlook, origin, direction, INFINITY);
        if (step == 0) {
            faces_down = normal.y < -0.7f && !outlook->alone;
            walk.first = hit;
            walk.clear = hit.distance >= CRACK_WIDTH * closeness;
            if (!walk.clear && (kind == WALK_CLEAR || kind == WALK_LIFTED))
                break;
        }
        if (hit.surface == NO_SURFACE) {
            walk.space = faces_down && direction.y < 0 ? SPACE_BELOW : SPACE_OPEN;
            break;
        }
        if (hit.distance >= LONG_STEP * closeness)
            walk.space = kind == WALK_HASTY
                             ? SPACE_OPEN
                             : space_at(stage, outlook, vec3_add_scaled(origin, direction, hit.distance / 2),
                                        &walk.doubtful);
        if (walk.space == SPACE_NONE && !outlook_draws(outlook, origin, direction, hit))
            break;
    }
    return walk;
}

// `metre` is in the scene's units.
static Space crouching_space(const Outlook *outlook, Vec3 point, float metre) {
    Enclosure enclosure = {0};
    for (int i = 0; i < CHORD_COUNT; i++)
        if (measure_chord(outlook, point, CHORDS[i], &enclosure) < (i ? BODY_WIDTH : CROUCH_HEIGHT) * metre)
            return SPACE_NONE;
    return enclosure.floorless ? SPACE_BELOW : SPACE_OPEN;
}

Glimpse viewers_glimpse(const Stage *stage, const Outlook *outlook, Hit start, uint32_t *random) {
    const float metre = viewers_closeness(stage) * max_f(stage->scene->likely_metre, 1);
    const Facet facet = world_facet(&stage->world->surfaces[start.surface], start.triangle);
    if (!(facet.area > 0))
        return GLIMPSE_NONE;
    const float side = start.front ? 1 : -1, across = random_next(random);
    const Vec3 origin = facet_point(&facet, start.u, start.v, side), normal = vec3_scale(facet.normal, side);
    const Vec3 direction = square_to_cosine((Vec2){across, random_next(random)}, normal);
    const Hit hit = outlook_hit(outlook, origin, direction, INFINITY);
    if (hit.surface == NO_SURFACE)
        return normal.y > 0.5f ? GLIMPSE_ABOVE : GLIMPSE_VOID;
    if (hit.distance < LONG_STEP * metre || !outlook_draws(outlook, origin, direction, hit))
        return GLIMPSE_NONE;
    const float distance = hit.distance * (0.5f + 0.5f * random_next(random));
    const Space space = crouching_space(outlook, vec3_add_scaled(origin, direction, distance), metre);
    if (space != SPACE_OPEN)
        return space == SPACE_NONE ? GLIMPSE_NONE : GLIMPSE_VOID;
    return hit.front ? GLIMPSE_FRONT : GLIMPSE_BACK;
}
