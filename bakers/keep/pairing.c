// Among surfaces that are alike, those pair first that have both their name and their place, then those with
// their name, then those with their place, and last any.
#include "bakers/keep/pairing.h"

#include "bakers/atlas/footprint.h"
#include "bakers/core/keys.h"

enum { BY_NAME = 1, BY_PLACE = 2 };
enum { MOST_PAIRS = 1 << 18, MOST_LENDERS = 256 }; // that are tried in one group, and for one surface

// A surface of the scene, or a run of the base.
typedef struct Entrant {
    uint64_t key;
    uint32_t index;
    const Surface *surface;
} Entrant;

typedef LIST(Entrant) Entrants;

// Entrants with one key, in the order of their nodes.
typedef struct Group {
    const Entrant *items;
    size_t count;
} Group;

typedef struct Pairing {
    Likeness *likeness;
    Partner *partners;
    bool *taken; // by placement
} Pairing;

static void enter(const Scene *scene, Entrant entrant, int clues, Entrants *entrants) {
    const char *name = scene_own_name(scene, entrant.surface);
    if (clues & BY_NAME && !name[0])
        return;
    for (; clues & BY_NAME && *name; name++)
        entrant.key = key_with(entrant.key, *name);
    for (int i = 0; clues & BY_PLACE && i < 12; i++)
        entrant.key = key_with(entrant.key, (float)entrant.surface->to_world.m[i / 4][i % 4]);
    LIST_PUSH(*entrants, entrant);
}

static int compare_entrants(const void *a, const void *b) {
    const Entrant *first = a, *second = b;
    if (first->key != second->key)
        return first->key < second->key ? -1 : 1;
    if (first->surface != second->surface)
        return first->surface < second->surface ? -1 : 1;
    return first->index < second->index ? -1 : 1;
}

static Entrants sorted(Entrants entrants) {
    if (entrants.count)
        qsort(entrants.items, entrants.count, sizeof(Entrant), compare_entrants);
    return entrants;
}

static Entrants list_surfaces(const Pairing *pairing, int clues) {
    const Scene *scene = pairing->likeness->scene;
    Entrants entrants = {0};
    for (uint32_t i = 0; i < scene->surface_count; i++) {
        const Surface *surface = &scene->surfaces[i];
        if (surface->lightmapped && !pairing->partners[i].run)
            enter(scene, (Entrant){likeness_key(pairing->likeness, surface), i, surface}, clues, &entrants);
    }
    return sorted(entrants);
}

static Entrants list_runs(const Pairing *pairing, int clues, bool taken) {
    const Likeness *likeness = pairing->likeness;
    Entrants entrants = {0};
    for (uint32_t i = 0; i < likeness->runs.count; i++) {
        const Run *run = &likeness->runs.items[i];
        if (pairing->taken[run->first] == taken)
            enter(likeness->base->scene,
                  (Entrant){run->key, i, base_layout_surface(likeness->base, run->first)}, clues, &entrants);
    }
    return sorted(entrants);
}

static void try_pair(Pairing *pairing, const Entrant *surface, const Entrant *old) {
    const Run *run = &pairing->likeness->runs.items[old->index];
    if (pairing->partners[surface->index].run || memchr(pairing->taken + run->first, true, run->count))
        return;
    Descent *descent = likeness_test(pairing->likeness, surface->surface, run);
    if (!descent)
        return;
    pairing->partners[surface->index] = (Partner){run, descent, false};
    memset(pairing->taken + run->first, true, run->count);
}

typedef struct Pair {
    double distance;
    const Entrant *surface, *old;
} Pair;

static int compare_pairs(const void *a, const void *b) {
    const Pair *first = a, *second = b;
    if (first->distance != second->distance)
        return first->distance < second->distance ? -1 : 1;
    if (first->surface != second->surface)
        return first->surface < second->surface ? -1 : 1;
    return first->old < second->old ? -1 : 1;
}

static Pair pair_of(const Entrant *surface, const Entrant *old) {
    Pair pair = {0, surface, old};
    for (int axis = 0; axis < 3; axis++)
        pair.distance += pow(surface->surface->to_world.m[axis][3] - old->surface->to_world.m[axis][3], 2);
    return pair;
}

// As many as before pair in their order, which survives moving them all. Others pair nearest first.
static void pair_group(Pairing *pairing, Group surfaces, Group runs) {
    for (size_t i = 0; surfaces.count == runs.count && i < runs.count; i++)
        try_pair(pairing, &surfaces.items[i], &runs.items[i]);
    const size_t reach = MOST_PAIRS / (surfaces.count + 1) + 1;
    LIST(Pair) pairs = {0};
    for (size_t i = 0; i < surfaces.count; i++) {
        const size_t middle = i * runs.count / surfaces.count;
        for (size_t k = middle > reach ? middle - reach : 0;
             k < runs.count && k <= middle + reach && !pairing->partners[surfaces.items[i].index].run; k++)
            LIST_PUSH(pairs, pair_of(&surfaces.items[i], &runs.items[k]));
    }
    if (pairs.count)
        qsort(pairs.items, pairs.count, sizeof(Pair), compare_pairs);
    for (size_t i = 0; i < pairs.count; i++)
        try_pair(pairing, pairs.items[i].surface, pairs.items[i].old);
    free(pairs.items);
}

// Cuts were made for the place where their mesh stood.
static bool may_lend(const Run *run, const Descent *descent) {
    for (uint32_t i = 0; i < run->count; i++)
        for (uint32_t vertex = 0; vertex < descent->edits[i].vertex_count; vertex++)
            if (vertex_source_is_blend(&descent->edits[i].sources[vertex]))
                return false;
    return true;
}

static void lend_to_group(Pairing *pairing, Group surfaces, Group runs) {
    signed char verdicts[MOST_LENDERS] = {0}; // of may_lend(), once it was asked
    for (const Entrant *surface = surfaces.items; surface < surfaces.items + surfaces.count; surface++)
        for (size_t i = 0; i < runs.count && i < MOST_LENDERS && !pairing->partners[surface->index].run;
             i++) {
            const Run *run = &pairing->likeness->runs.items[runs.items[i].index];
            Descent *descent =
                verdicts[i] < 0 ? NULL : likeness_test(pairing->likeness, surface->surface, run);
            if (descent && !verdicts[i])
                verdicts[i] = may_lend(run, descent) ? 1 : -1;
            if (descent && verdicts[i] > 0)
                pairing->partners[surface->index] = (Partner){run, descent, true};
        }
}

static Group next_group(Entrants entrants, size_t *next, uint64_t key) {
    while (*next < entrants.count && entrants.items[*next].key < key)
        ++*next;
    const size_t first = *next;
    while (*next < entrants.count && entrants.items[*next].key == key)
        ++*next;
    return (Group){*next > first ? entrants.items + first : NULL, *next - first};
}

// Takes both lists.
static void visit_groups(Pairing *pairing, Entrants surfaces, Entrants runs,
                         void (*visit)(Pairing *pairing, Group surfaces, Group runs)) {
    for (size_t next = 0, next_run = 0; next < surfaces.count;) {
        const uint64_t key = surfaces.items[next].key;
        visit(pairing, next_group(surfaces, &next, key), next_group(runs, &next_run, key));
    }
    free(surfaces.items);
    free(runs.items);
}

static uint32_t base_node(const Likeness *likeness, uint32_t placement) {
    const BaseLayout *base = likeness->base;
    return placement < base->atlas.placement_count ? base_layout_surface(base, placement)->node : NO_INDEX;
}

// Whether the lightmapped ones among a node's surfaces have all the placements of one node of the base.
static bool is_whole(const Pairing *pairing, uint32_t first, uint32_t end) {
    const Likeness *likeness = pairing->likeness;
    const Partner *lead = NULL;
    uint32_t next = 0;
    for (uint32_t i = first; i < end; i++) {
        const Partner *partner = &pairing->partners[i];
        if (!likeness->scene->surfaces[i].lightmapped)
            continue;
        if (!partner->run || (lead && (partner->run->first != next || partner->lends != lead->lends)))
            return false;
        lead = lead ? lead : partner;
        next = partner->run->first + partner->run->count;
    }
    if (!lead)
        return true;
    const uint32_t node = base_node(likeness, lead->run->first);
    return base_node(likeness, lead->run->first - 1) != node && base_node(likeness, next - 1) == node &&
           base_node(likeness, next) != node;
}

// Charts that lie straight on a page can be joined there by new ones. A block cannot, and nor can a copy.
static bool may_keep(const Pairing *pairing, uint32_t first, uint32_t end) {
    const BaseLayout *base = pairing->likeness->base;
    const Partner *lead = NULL;
    bool lends = false, has_block = false;
    uint32_t count = 0;
    for (const Partner *partner = pairing->partners + first; partner < pairing->partners + end; partner++) {
        if (!partner->run)
            continue;
        lead = lead ? lead : partner;
        lends |= partner->lends;
        has_block |= footprint_is_block(&base->atlas.placements[partner->run->first]);
        count += partner->run->count;
    }
    if (base->settings.uvs == UVS_KEEP)
        return !lends && is_whole(pairing, first, end);
    if (lends)
        return is_whole(pairing, first, end) && footprint_is_compact(&base->atlas, lead->run->first, count);
    return !has_block || is_whole(pairing, first, end);
}

static void drop_broken_nodes(Pairing *pairing) {
    const Scene *scene = pairing->likeness->scene;
    for (uint32_t first = 0, end; first < scene->surface_count; first = end) {
        end = scene_end_of_node(scene, first);
        if (!may_keep(pairing, first, end))
            memset(pairing->partners + first, 0, (end - first) * sizeof(Partner));
    }
}

Partner *pairing_find(Likeness *likeness) {
    static const int CLUES[] = {BY_NAME | BY_PLACE, BY_NAME, BY_PLACE, 0};
    Pairing pairing = {likeness, NEW_ARRAY(Partner, likeness->scene->surface_count),
                       NEW_ARRAY(bool, likeness->base->atlas.placement_count)};
    for (size_t i = 0; i < COUNT_OF(CLUES); i++)
        visit_groups(&pairing, list_surfaces(&pairing, CLUES[i]), list_runs(&pairing, CLUES[i], false),
                     pair_group);
    visit_groups(&pairing, list_surfaces(&pairing, 0), list_runs(&pairing, 0, true), lend_to_group);
    drop_broken_nodes(&pairing);
    free(pairing.taken);
    return pairing.partners;
}
