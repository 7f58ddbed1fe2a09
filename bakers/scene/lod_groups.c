// Finds which surfaces are levels of detail of one object. MSFT_lod says so outright. Names only suggest it,
// since copies of an object share them, so levels whose names repeat must also lie in the same place.
#include "bakers/core/sets.h"
#include "bakers/scene/extent.h"
#include "bakers/scene/loader.h"
#include "bakers/scene/naming.h"

#include <strings.h>

enum { FINER, COARSER };

// A node that stands for one level, with the meshes at and under it.
typedef struct Level {
    uint32_t node;
    LodName name;   // without a base for MSFT_lod
    uint32_t outer; // the level that the node lies within, or NO_INDEX; it comes earlier
    Extent extent;
    uint32_t nearest[2]; // the most alike of the FINER and of the COARSER levels, or NO_INDEX
    double mismatch[2];
    bool grouped;
} Level;

typedef struct Levels {
    Level *items;
    uint32_t count;
    uint32_t *of_node; // the innermost level that holds it, or NO_INDEX
    uint32_t *sets;
} Levels;

static int compare_bases(const LodName *a, const LodName *b) {
    if (a->base_length != b->base_length)
        return a->base_length < b->base_length ? -1 : 1;
    return strncasecmp(a->base, b->base, a->base_length);
}

static int compare_names(const void *a, const void *b) {
    const LodName *first = a, *second = b;
    const int order = compare_bases(first, second);
    return order ? order : (first->number > second->number) - (first->number < second->number);
}

static bool read_level(const Loader *loader, uint32_t index, LodName *name) {
    const Node *node = &loader->nodes[index];
    *name = (LodName){.number = node->lod_number};
    return node->finest != NO_INDEX ||
           naming_read_lod(json_string(loader->document->nodes.items[index], "name", ""), name) ||
           naming_read_lod(loader_mesh_name(loader, index), name);
}

typedef LIST(LodName) NameList;

static NameList sort_names(const Loader *loader) {
    NameList names = {0};
    for (uint32_t node = 0; node < loader->document->nodes.count; node++) {
        LodName name;
        if (loader->nodes[node].shown && read_level(loader, node, &name) && name.base)
            LIST_PUSH(names, name);
    }
    if (names.count)
        qsort(names.items, names.count, sizeof(LodName), compare_names);
    return names;
}

// A mesh "Rock" is level 0 where there is a "Rock_LOD1" and no "Rock_LOD0".
static bool read_plain_level(const Loader *loader, const NameList *names, uint32_t index, LodName *name) {
    if (names->count == 0 || loader->nodes[index].mesh == NO_INDEX)
        return false;
    *name = naming_as_finest(json_string(loader->document->nodes.items[index], "name", ""));
    const LodName next = {name->base, name->base_length, 1};
    return name->base_length && bsearch(&next, names->items, names->count, sizeof next, compare_names) &&
           !bsearch(name, names->items, names->count, sizeof next, compare_names);
}

// A child that is named as its parent's level is, as the parts of a mesh that fills several pages are, is no
// copy of that object.
static bool is_part_of(const Loader *loader, const Level *level, const Level *outer) {
    return outer->node == loader->nodes[level->node].parent && loader->nodes[outer->node].mesh != NO_INDEX &&
           level->name.base && outer->name.base && compare_names(&level->name, &outer->name) == 0;
}

static Levels list_levels(const Loader *loader) {
    const NameList names = sort_names(loader);
    const uint32_t count = loader->document->nodes.count;
    LIST(Level) found = {0};
    uint32_t *of_node = NEW_ARRAY(uint32_t, count);
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t node = loader->order[i], parent = loader->nodes[node].parent;
        Level level = {.node = node,
                       .outer = parent == NO_INDEX ? NO_INDEX : of_node[parent],
                       .extent = EXTENT_EMPTY,
                       .nearest = {NO_INDEX, NO_INDEX},
                       .mismatch = {INFINITY, INFINITY}};
        of_node[node] = level.outer;
        if (!loader->nodes[node].shown ||
            !(read_level(loader, node, &level.name) || read_plain_level(loader, &names, node, &level.name)))
            continue;
        if (level.outer < found.count && is_part_of(loader, &level, &found.items[level.outer]))
            continue;
        of_node[node] = (uint32_t)found.count;
        LIST_PUSH(found, level);
    }
    free(names.items);
    return (Levels){found.items, (uint32_t)found.count, of_node, sets_create((uint32_t)found.count)};
}

static void levels_free(Levels *levels) {
    free(levels->items);
    free(levels->of_node);
    free(levels->sets);
}

static void measure_levels(const Scene *scene, const Surface *surfaces, uint32_t count, Levels *levels) {
    Extent *extents = extents_of_surfaces(scene, surfaces, count);
    for (uint32_t i = 0; i < count; i++)
        if (levels->of_node[surfaces[i].node] != NO_INDEX)
            extent_add(&levels->items[levels->of_node[surfaces[i].node]].extent, &extents[i]);
    free(extents);
    for (uint32_t i = levels->count; i-- > 0;)
        if (levels->items[i].outer != NO_INDEX)
            extent_add(&levels->items[levels->items[i].outer].extent, &levels->items[i].extent);
}

static void join(Levels *levels, uint32_t a, uint32_t b) {
    levels->items[a].grouped = levels->items[b].grouped = true;
    sets_join(levels->sets, a, b);
}

static int compare_levels(const void *a, const void *b) {
    const Level *first = *(const Level *const *)a, *second = *(const Level *const *)b;
    const int order = compare_bases(&first->name, &second->name);
    if (order || first->extent.low[0] == second->extent.low[0])
        return order ? order : (first > second) - (first < second);
    return first->extent.low[0] < second->extent.low[0] ? -1 : 1;
}

// As shares of a level's diagonal: how far a coarse level may stand out of a fine one, and lie apart from it.
static const double OVERHANG = 0.2, GAP = 0.02;

static bool share_a_place(const Extent *a, const Extent *b) {
    const double size_a = extent_diagonal(a), size_b = extent_diagonal(b);
    return extents_meet(a, b, GAP * fmin(size_a, size_b)) &&
           (extent_holds(a, b, OVERHANG * size_a) || extent_holds(b, a, OVERHANG * size_b));
}

static void offer(const Levels *levels, Level *level, const Level *other) {
    const int side = other->name.number < level->name.number ? FINER : COARSER;
    double mismatch = 0;
    for (int axis = 0; axis < 3; axis++)
        mismatch += fabs(level->extent.low[axis] - other->extent.low[axis]) +
                    fabs(level->extent.high[axis] - other->extent.high[axis]);
    if (mismatch < level->mismatch[side]) {
        level->mismatch[side] = mismatch;
        level->nearest[side] = (uint32_t)(other - levels->items);
    }
}

static bool repeats_a_number(Level *const *namesakes, size_t count) {
    bool taken[LOD_NUMBERS] = {0};
    for (size_t i = 0; i < count; i++) {
        if (taken[namesakes[i]->name.number])
            return true;
        taken[namesakes[i]->name.number] = true;
    }
    return false;
}

// They are in order along x.
static void find_nearest(const Levels *levels, Level *const *namesakes, size_t count) {
    for (size_t i = 0; i < count; i++) {
        Level *level = namesakes[i];
        const double end = level->extent.high[0] + GAP * extent_diagonal(&level->extent);
        for (size_t k = i + 1; k < count && namesakes[k]->extent.low[0] <= end; k++) {
            if (level->name.number == namesakes[k]->name.number ||
                !share_a_place(&level->extent, &namesakes[k]->extent))
                continue;
            offer(levels, level, namesakes[k]);
            offer(levels, namesakes[k], level);
        }
    }
}

static void match_names(Levels *levels) {
    Level **sorted = NEW_ARRAY(Level *, levels->count);
    size_t count = 0;
    for (uint32_t i = 0; i < levels->count; i++)
        if (levels->items[i].name.base && !extent_is_empty(&levels->items[i].extent))
            sorted[count++] = &levels->items[i];
    qsort((void *)sorted, count, sizeof(Level *), compare_levels);
    for (size_t first = 0, end; first < count; first = end) {
        end = first + 1;
        while (end < count && compare_bases(&sorted[first]->name, &sorted[end]->name) == 0)
            end++;
        if (repeats_a_number(sorted + first, end - first))
            find_nearest(levels, sorted + first, end - first);
        else
            for (size_t i = first + 1; i < end; i++)
                join(levels, (uint32_t)(sorted[first] - levels->items),
                     (uint32_t)(sorted[i] - levels->items));
    }
    free((void *)sorted);
}

static void join_levels(const Loader *loader, Levels *levels) {
    match_names(levels);
    for (uint32_t i = 0; i < levels->count; i++) {
        const Level *level = &levels->items[i];
        const uint32_t finest = loader->nodes[level->node].finest;
        if (finest != NO_INDEX)
            join(levels, i, levels->of_node[finest]);
        for (int side = FINER; side <= COARSER; side++)
            if (level->nearest[side] != NO_INDEX)
                join(levels, i, level->nearest[side]);
    }
    // The parts of a level may have names of their own, such as Door_LOD1 within House_LOD1.
    for (uint32_t i = 0; i < levels->count; i++) {
        Level *level = &levels->items[i];
        const Level *outer = level->outer == NO_INDEX ? NULL : &levels->items[level->outer];
        if (!outer || !outer->grouped)
            continue;
        if (!level->grouped)
            level->name.number = outer->name.number;
        if (level->name.number == outer->name.number)
            join(levels, i, level->outer);
    }
}

typedef struct Group {
    uint32_t finest, coarsest; // of the levels that have a surface
    uint32_t number;           // 0 until it is needed
} Group;

// Release the result with free().
static Group *list_groups(Levels *levels, const Surface *surfaces, uint32_t count) {
    const uint32_t group_count = sets_number(levels->sets, levels->count);
    Group *groups = NEW_ARRAY(Group, group_count);
    for (uint32_t i = 0; i < group_count; i++)
        groups[i].finest = UINT32_MAX;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t level = levels->of_node[surfaces[i].node];
        if (level == NO_INDEX)
            continue;
        Group *group = &groups[levels->sets[level]];
        const uint32_t number = levels->items[level].name.number;
        group->finest = number < group->finest ? number : group->finest;
        group->coarsest = number > group->coarsest ? number : group->coarsest;
    }
    return groups;
}

// NULL where the node is in no group of several levels.
static Group *group_of(const Levels *levels, Group *groups, uint32_t node) {
    const uint32_t level = levels->of_node[node];
    Group *group = level == NO_INDEX ? NULL : &groups[levels->sets[level]];
    return group && group->finest < group->coarsest ? group : NULL;
}

// Levels count from the finest that has a surface, which therefore casts the shadows.
static void group_surfaces(Loader *loader, Surface *surfaces, uint32_t count, bool are_static) {
    Levels levels = list_levels(loader);
    if (levels.count == 0) {
        levels_free(&levels);
        return;
    }
    measure_levels(loader->scene, surfaces, count, &levels);
    join_levels(loader, &levels);
    Group *groups = list_groups(&levels, surfaces, count);
    for (uint32_t i = 0, numbered = 0; i < count; i++) {
        Group *group = group_of(&levels, groups, surfaces[i].node);
        if (!group)
            continue;
        group->number = group->number ? group->number : ++numbered;
        surfaces[i].lod_group = group->number;
        surfaces[i].lod_level = levels.items[levels.of_node[surfaces[i].node]].name.number - group->finest;
    }
    for (uint32_t node = 0; are_static && node < loader->document->nodes.count; node++) {
        const Group *group = group_of(&levels, groups, node);
        const Level *level = levels.of_node[node] == NO_INDEX ? NULL : &levels.items[levels.of_node[node]];
        loader->nodes[node].coarse =
            level && (group ? level->name.number > group->finest : loader->nodes[level->node].adopted);
    }
    free(groups);
    levels_free(&levels);
}

void loader_group_levels(Loader *loader) {
    const Scene *scene = loader->scene;
    group_surfaces(loader, scene->surfaces, scene->surface_count, true);
    if (scene->dynamic_surface_count > 0)
        group_surfaces(loader, scene->dynamic_surfaces, scene->dynamic_surface_count, false);
}
