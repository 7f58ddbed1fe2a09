// Random walks start from points of each patch. A point from which a few of them reach a viewer is in plain
// view. Since a sliver of a large face is easily missed, the points that those walks met are tried as well.
#include "bakers/remesh/visibility.h"

#include "bakers/core/sampling.h"
#include "bakers/remesh/viewers.h"
#include "protocol/alloc.h"

enum {
    LEAST_PATCHES = 6000, // aimed for in a scene, and one more for so many triangles:
    TRIANGLES_PER_PATCH = 32,
    LEAST_VISITS = 20000, // to a patch in an instance, that a scene may always have
    LEAST_POINTS = 12,    // on a side
    HASTY_POINTS = 3,
    FIRST_POINTS = 3,   // on a front that may turn out not to matter
    SETTLING_SHARE = 8, // one in so many points is tried on a side that is in plain view
    BRIEF_SHARE = 32,   // or on either side of such a face, if it can get no second
    MOST_POINTS = 256,
    POINTS_PER_VISIT = 4, // shared out by area
    MOST_FAILURES = 7,    // of the walks that are to confirm a point
    MOST_LEADS = 4,       // that are tried on a side
    VISITS_PER_BATCH = 128,
};

// The few walks that get out from under a level, round its edge, do not make its underside seen.
#define LEAST_OPEN_RATIO 0.125f
#define OUTDOOR_WEIGHT 8
#define OUTSIDE_SKY 0.7f // the share of its view that a level's hull has at least, and a yard's wall has not
#define WELL_SEEN 0.25f  // a share of a side
#define GLIMPSE 0.01f    // the share of a side that only a lead has found

// A patch in one instance.
typedef struct Visit {
    uint32_t surface, patch, seed;
    bool alone;
    Exposure sides[2];
} Visit;

// A point that was met on the way to a viewer.
typedef struct Lead {
    Hit hit;
    uint32_t rank; // among those of its side
    Space space;   // that it is in plain view of
} Lead;

typedef LIST(Lead) Leads;

typedef struct Search {
    const Stage *stage;
    Visibility *geometries;
    float least_area, point_area; // of a patch, and for each point on one
    double patch_budget;
    float hasty_area; // a smaller patch gets few walks, and the benefit of the doubt
    LIST(Visit) visits;
    Leads *batch_leads, leads;
} Search;

static void make_patchwork(void *context, size_t index) {
    const Search *search = context;
    Visibility *visibility = &search->geometries[index];
    if (!visibility->wanted)
        return;
    visibility->patchwork = patchwork_create(visibility->adjacency, search->least_area);
    visibility->sides = alloc_zeroed(visibility->patchwork.count, sizeof *visibility->sides);
}

static void make_patchworks(Search *search) {
    const Scene *scene = search->stage->scene;
    AreaCensus census = {0};
    double triangles = 0;
    for (uint32_t i = 0; i < scene->geometry_count; i++) {
        if (!search->geometries[i].wanted)
            continue;
        const Adjacency *adjacency = search->geometries[i].adjacency;
        for (uint32_t triangle = 0; triangle < adjacency->triangle_count; triangle++)
            area_census_add(&census, adjacency->areas[triangle], 1);
        triangles += adjacency->triangle_count;
    }
    search->patch_budget = LEAST_PATCHES + triangles / TRIANGLES_PER_PATCH;
    search->least_area = area_census_unit(&census, 1, search->patch_budget);
    pool_for(search->stage->pool, scene->geometry_count, make_patchwork, search);
}

// A geometry with more instances than this is looked at once, with nothing around it, which hides no side
// that some instance shows.
static uint32_t find_most_instances(const Search *search) {
    const Stage *stage = search->stage;
    double patches = 0;
    for (uint32_t i = 0; i < stage->scene->geometry_count; i++)
        patches += search->geometries[i].patchwork.count;
    uint32_t most = 1 << 16;
    for (; most > 1; most /= 2) {
        double visits = 0;
        for (uint32_t i = 0; i < stage->scene->geometry_count; i++) {
            uint32_t instances = stage_instance_count(stage, i);
            visits += (double)search->geometries[i].patchwork.count * (instances <= most ? instances : 1);
        }
        if (visits <= LEAST_VISITS + 2 * patches)
            break;
    }
    return most;
}

static void list_visits(Search *search) {
    const Stage *stage = search->stage;
    const uint32_t most_instances = find_most_instances(search);
    AreaCensus census = {0};
    for (uint32_t i = 0; i < stage->scene->geometry_count; i++) {
        const Patchwork *patchwork = &search->geometries[i].patchwork;
        const bool alone = stage_instance_count(stage, i) > most_instances;
        for (uint32_t rank = 0; rank < (alone ? 1 : stage_instance_count(stage, i)); rank++)
            for (uint32_t patch = 0; patch < patchwork->count; patch++) {
                if (patchwork_area(patchwork, patch) == 0)
                    continue;
                LIST_PUSH(search->visits, (Visit){.surface = stage_instance(stage, i, rank),
                                                  .patch = patch,
                                                  .seed = hash_combine(patch, rank),
                                                  .alone = alone});
                area_census_add(&census, patchwork_area(patchwork, patch), 1);
            }
    }
    // Loose triangles, such as leaves, make no patches.
    if ((double)search->visits.count > LEAST_VISITS + 4 * search->patch_budget)
        search->hasty_area = search->least_area / 4;
    search->point_area =
        area_census_unit(&census, MOST_POINTS,
                         LEAST_VISITS + POINTS_PER_VISIT * fmin((double)search->visits.count,
                                                                LEAST_VISITS + 4 * search->patch_budget));
}

static Visibility *visibility_at(const Search *search, uint32_t surface) {
    return &search->geometries[search->stage->scene->surfaces[surface].geometry];
}

// The least of the spaces that `needed` more walks from there come to, each in a few tries.
static Space confirm(const Stage *stage, const Outlook *outlook, Hit point, int needed, uint32_t *random) {
    Space least = SPACE_OPEN;
    for (int failures = 0; needed > 0;) {
        Walk walk = viewers_walk(stage, outlook, point, WALK_LIFTED, random);
        if (walk.space != SPACE_NONE) {
            least = walk.space < least ? walk.space : least;
            needed--;
        } else if (++failures == MOST_FAILURES) {
            return SPACE_NONE;
        }
    }
    return least;
}

static Hit pick_point(const Patchwork *patchwork, const Visit *visit, uint32_t index, bool front) {
    Hit point = patchwork_point(patchwork, visit->patch, visit->seed, index);
    point.surface = visit->surface;
    point.front = front;
    return point;
}

static Exposure expose_hastily(const Search *search, const Visit *visit, int side) {
    const Outlook outlook = stage_outlook(search->stage, visit->surface, visit->alone);
    uint32_t random = hash_combine(visit->seed, 3 + (uint32_t)side);
    for (uint32_t i = 0; i < HASTY_POINTS; i++) {
        Hit point = pick_point(&visibility_at(search, visit->surface)->patchwork, visit, i, side == FRONT);
        if (viewers_walk(search->stage, &outlook, point, WALK_HASTY, &random).space != SPACE_NONE)
            return (Exposure){.seen = 1, .sky = 1, .open = true};
    }
    return (Exposure){0};
}

// Such a face's back matters only to a warning, and only if much of it is seen.
static bool keeps_front(const Visibility *visibility, Exposure front) {
    return visibility->has_one_face && front.open && front.seen > WELL_SEEN;
}

// The walks from one side of a patch so far.
typedef struct Tally {
    uint32_t tried, escaped, doubtful, found[SPACE_OPEN + 1];
    bool open;
} Tally;

// Of `count` points. With one face, only a rough share of each side is needed to choose between them.
static bool is_settled(const Tally *tally, uint32_t count, bool has_one_face, bool matters_little) {
    const uint32_t tried = tally->tried;
    const bool is_brief_done = BRIEF_SHARE * tried >= count, is_share_done = SETTLING_SHARE * tried >= count;
    if (tally->open && 4 * tally->found[SPACE_OPEN] > tried)
        return has_one_face ? is_brief_done : is_share_done;
    if (matters_little)
        return is_brief_done && (!tally->found[SPACE_OPEN] || tried >= LEAST_POINTS);
    return has_one_face && tally->open && is_share_done && tried >= LEAST_POINTS;
}

static Exposure exposure_of(const Tally *tally) {
    const uint32_t *found = tally->found;
    const float tried = (float)tally->tried;
    const bool seen =
        (float)found[SPACE_OPEN] >= LEAST_OPEN_RATIO * (float)(found[SPACE_BELOW] + found[SPACE_BARE]);
    return (Exposure){.seen = seen ? (float)found[SPACE_OPEN] / tried : 0,
                      .sky = (float)tally->escaped / tried,
                      .doubtful = (float)tally->doubtful / tried,
                      .open = tally->open};
}

// It gives up where the first `patience` points find nothing.
static Exposure expose(const Search *search, const Visit *visit, int side, uint32_t patience, Leads *leads) {
    const Visibility *visibility = visibility_at(search, visit->surface);
    const Patchwork *patchwork = &visibility->patchwork;
    if (patchwork_area(patchwork, visit->patch) < search->hasty_area)
        return expose_hastily(search, visit, side);
    const Outlook outlook = stage_outlook(search->stage, visit->surface, visit->alone);
    const uint32_t count = (uint32_t)clamp_f(patchwork_area(patchwork, visit->patch) / search->point_area,
                                             LEAST_POINTS, MOST_POINTS);
    const bool matters_little = side == BACK && keeps_front(visibility, visit->sides[FRONT]);
    uint32_t random = hash_combine(visit->seed, 3 + (uint32_t)side);
    Tally tally = {0};
    while (tally.tried < patience && tally.tried < count &&
           !is_settled(&tally, count, visibility->has_one_face, matters_little)) {
        Hit point = pick_point(patchwork, visit, tally.tried++, side == FRONT);
        Walk walk = viewers_walk(search->stage, &outlook, point, WALK_CLEAR, &random);
        if (walk.space == SPACE_NONE)
            continue;
        patience = count;
        tally.found[walk.space]++;
        tally.doubtful += walk.doubtful;
        tally.escaped += walk.first.surface == NO_SURFACE;
        if (walk.first.surface != NO_SURFACE && !visit->alone)
            LIST_PUSH(*leads, (Lead){.hit = walk.first});
        if (tally.open || (matters_little && walk.space != SPACE_OPEN))
            continue;
        // The more points it took, the likelier that this one was lucky. A groove is too narrow to confirm,
        // so it is enough that a share of the points see the sky.
        const int needed = tally.tried > LEAST_POINTS ? 2 : 1;
        tally.open = !visibility->with_backs || LEAST_POINTS * tally.escaped >= count ||
                     confirm(search->stage, &outlook, point, needed, &random) != SPACE_NONE;
    }
    return exposure_of(&tally);
}

static bool is_hidden(Exposure side) {
    return !side.open && side.seen == 0;
}

// A face that can get no second keeps its front unless its back is seen, so a front that is hard to find is
// searched only then.
static void make_visit(const Search *search, Visit *visit, Leads *leads) {
    const Visibility *visibility = visibility_at(search, visit->surface);
    const bool is_brief = visibility->has_one_face && visibility->with_backs;
    visit->sides[FRONT] = expose(search, visit, FRONT, is_brief ? FIRST_POINTS : MOST_POINTS, leads);
    if (visibility->with_backs)
        visit->sides[BACK] = expose(search, visit, BACK, MOST_POINTS, leads);
    if (is_brief && is_hidden(visit->sides[FRONT]) && !is_hidden(visit->sides[BACK]))
        visit->sides[FRONT] = expose(search, visit, FRONT, MOST_POINTS, leads);
}

static void make_visits(void *context, size_t batch) {
    const Search *search = context;
    for (size_t i = batch * VISITS_PER_BATCH; i < (batch + 1) * VISITS_PER_BATCH && i < search->visits.count;
         i++)
        make_visit(search, &search->visits.items[i], &search->batch_leads[batch]);
}

static void merge_visits(const Search *search) {
    for (size_t i = 0; i < search->visits.count; i++) {
        const Visit *visit = &search->visits.items[i];
        Exposure *sides = visibility_at(search, visit->surface)->sides[visit->patch];
        for (int side = FRONT; side <= BACK; side++) {
            sides[side].open |= visit->sides[side].open;
            sides[side].sky = max_f(sides[side].sky, visit->sides[side].sky);
            sides[side].doubtful = max_f(sides[side].doubtful, visit->sides[side].doubtful);
            sides[side].seen = max_f(sides[side].seen, visit->sides[side].seen);
        }
    }
}

// NULL where that side is of no interest.
static Exposure *exposure_at(const Search *search, Hit hit) {
    const Visibility *visibility = visibility_at(search, hit.surface);
    if (!visibility->wanted || !(hit.front || visibility->with_backs))
        return NULL;
    Exposure *sides = visibility->sides[visibility->patchwork.patches[hit.triangle]];
    return hit.front ? &sides[FRONT] : keeps_front(visibility, sides[FRONT]) ? NULL : &sides[BACK];
}

static void choose_leads(Search *search, size_t batch_count) {
    for (size_t batch = 0; batch < batch_count; batch++) {
        const Leads *leads = &search->batch_leads[batch];
        for (size_t i = 0; i < leads->count; i++) {
            Exposure *exposure = exposure_at(search, leads->items[i].hit);
            if (exposure && !exposure->open && exposure->leads < MOST_LEADS)
                LIST_PUSH(search->leads, (Lead){.hit = leads->items[i].hit, .rank = exposure->leads++});
        }
        free(leads->items);
    }
}

static void follow_lead(void *context, size_t index) {
    const Search *search = context;
    Lead *lead = &search->leads.items[index];
    const Outlook outlook = stage_outlook(search->stage, lead->hit.surface, false);
    uint32_t random = hash_combine(lead->hit.triangle, lead->rank);
    lead->space = confirm(search->stage, &outlook, lead->hit, 2, &random);
}

static void merge_leads(const Search *search) {
    for (size_t i = 0; i < search->leads.count; i++) {
        const Lead *lead = &search->leads.items[i];
        Exposure *exposure = exposure_at(search, lead->hit);
        exposure->open |= lead->space != SPACE_NONE;
        exposure->seen = max_f(exposure->seen, lead->space == SPACE_OPEN ? GLIMPSE : 0);
    }
}

static bool is_outdoors(Exposure side) {
    return 3 * side.sky > side.seen;
}

static bool is_indoors(Exposure side) {
    return side.seen > 0 && !is_outdoors(side);
}

// A sheet between indoors and outdoors votes for the side that it faces. Anything else votes for where it is,
// and a little that is outdoors outweighs much that is not.
static bool is_interior(const Search *search) {
    double votes = 0;
    for (const Visit *visit = search->visits.items; visit < search->visits.items + search->visits.count;
         visit++) {
        const double area = patchwork_area(&visibility_at(search, visit->surface)->patchwork, visit->patch);
        const bool indoors = is_indoors(visit->sides[FRONT]) || is_indoors(visit->sides[BACK]);
        const bool outdoors = is_outdoors(visit->sides[FRONT]) || is_outdoors(visit->sides[BACK]);
        if (indoors && outdoors)
            votes += is_indoors(visit->sides[FRONT]) ? area : -area;
        else
            votes += indoors ? area : outdoors ? -OUTDOOR_WEIGHT * area : 0;
    }
    return votes > 0;
}

// The outside of an interior level is lit, but is not for its viewers.
static void discount_outside(const Search *search) {
    for (const Visit *visit = search->visits.items; visit < search->visits.items + search->visits.count;
         visit++) {
        Exposure *sides = visibility_at(search, visit->surface)->sides[visit->patch];
        for (int side = FRONT; side <= BACK; side++)
            if (sides[side].sky > OUTSIDE_SKY * sides[side].seen && is_indoors(sides[1 - side]) &&
                !visit->alone)
                sides[side].seen = 0;
    }
}

// A small patch may show a sliver where the seen one beside it passes into something.
static void widen_seen(void *context, size_t geometry) {
    const Search *search = context;
    const Visibility *visibility = &search->geometries[geometry];
    const Patchwork *patchwork = &visibility->patchwork;
    const Adjacency *adjacency = visibility->adjacency;
    for (uint32_t edge = 0; visibility->wanted && edge < 3 * adjacency->triangle_count; edge++) {
        const uint32_t patch = patchwork->patches[edge / 3], other = adjacency->neighbours[edge];
        if (!adjacency_is_smooth(adjacency, edge) ||
            patchwork_area(patchwork, patch) > MOST_GROWTH * search->least_area)
            continue;
        for (int side = FRONT; side <= BACK; side++)
            if (visibility->sides[patch][side].seen == 0 &&
                visibility_of(visibility, other, side).seen > GLIMPSE)
                visibility->sides[patch][side].seen = GLIMPSE;
    }
}

void visibility_find(const Stage *stage, Visibility *geometries) {
    Search search = {.stage = stage, .geometries = geometries};
    make_patchworks(&search);
    list_visits(&search);
    const size_t batch_count = (search.visits.count + VISITS_PER_BATCH - 1) / VISITS_PER_BATCH;
    search.batch_leads = NEW_ARRAY(Leads, batch_count);
    pool_for(stage->pool, batch_count, make_visits, &search);
    merge_visits(&search);
    choose_leads(&search, batch_count);
    pool_for(stage->pool, search.leads.count, follow_lead, &search);
    merge_leads(&search);
    if (is_interior(&search))
        discount_outside(&search);
    pool_for(stage->pool, stage->scene->geometry_count, widen_seen, &search);
    free(search.visits.items);
    free(search.batch_leads);
    free(search.leads.items);
}

void visibility_free(Visibility *visibility) {
    patchwork_free(&visibility->patchwork);
    free(visibility->sides);
}
