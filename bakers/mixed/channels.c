// Lights are known here by their rank. Those that reach everywhere, such as suns, each need a whole channel;
// without them the rest fall into groups, which are solved apart with the channels that remain.
#include "bakers/mixed/channels.h"

#include "bakers/mixed/colouring.h"
#include "bakers/mixed/dense_group.h"
#include "bakers/mixed/overflow.h"
#include "protocol/alloc.h"

#include <string.h>

// A group with more overlaps than this is dense, and they are not listed, so memory stays in proportion to
// the lights.
enum { MOST_OVERLAPS = 20000, MOST_OVERLAPS_PER_LIGHT = 16 };

typedef struct Group {
    uint32_t *members, count; // rising
    Volume *volumes;
    VolumeTree tree;
    Graph graph; // empty for a dense group
} Group;

typedef struct Grouping {
    VolumeTree *tree; // lights bear a label until they have a group
    uint32_t *members, member_count;
    LIST(Group) groups;
    LIST(uint32_t) everywhere;
} Grouping;

typedef struct Overlaps {
    LIST(Edge) edges;
    size_t most;
} Overlaps;

static void note_overlap(VolumeSearch *search, uint32_t other) {
    Overlaps *overlaps = search->context;
    LIST_PUSH(overlaps->edges, (Edge){search->volume, other});
    if (overlaps->edges.count > overlaps->most)
        search->labels = 0;
}

static Graph list_overlaps(VolumeTree *tree) {
    Overlaps overlaps = {.most = MOST_OVERLAPS + (size_t)MOST_OVERLAPS_PER_LIGHT * tree->count};
    VolumeSearch search = {.labels = 1, .found = note_overlap, .context = &overlaps};
    for (; search.volume < tree->count && search.labels; search.volume++) {
        volume_tree_search(tree, &search);
        volume_tree_label(tree, search.volume, 1); // only later lights find it, so each pair is met once
    }
    Graph graph =
        search.labels ? graph_create(tree->count, overlaps.edges.items, overlaps.edges.count) : (Graph){0};
    free(overlaps.edges.items);
    return graph;
}

static void enrol(Grouping *grouping, uint32_t light) {
    volume_tree_label(grouping->tree, light, 0);
    grouping->members[grouping->member_count++] = light;
}

static void note_member(VolumeSearch *search, uint32_t other) {
    enrol(search->context, other);
}

static Group gather_group(Grouping *grouping, uint32_t founder) {
    uint32_t first = grouping->member_count;
    enrol(grouping, founder);
    for (uint32_t i = first; i < grouping->member_count; i++)
        volume_tree_search(grouping->tree, &(VolumeSearch){grouping->members[i], 1, note_member, grouping});
    Group group = {.members = grouping->members + first, .count = grouping->member_count - first};
    lights_sort(group.members, group.count);
    group.volumes = NEW_ARRAY(Volume, group.count);
    for (uint32_t i = 0; i < group.count; i++)
        group.volumes[i] = grouping->tree->volumes[group.members[i]];
    group.tree = volume_tree_create(group.volumes, group.count);
    group.graph = list_overlaps(&group.tree);
    return group;
}

static Grouping grouping_create(VolumeTree *tree) {
    Grouping grouping = {.tree = tree, .members = NEW_ARRAY(uint32_t, tree->count)};
    for (uint32_t light = 0; light < tree->count; light++)
        if (volume_is_everything(&tree->volumes[light]))
            LIST_PUSH(grouping.everywhere, light);
        else
            volume_tree_label(tree, light, 1);
    for (uint32_t light = 0; light < tree->count; light++)
        if (volume_tree_labels(tree, light)) {
            Group group = gather_group(&grouping, light);
            LIST_PUSH(grouping.groups, group);
        }
    return grouping;
}

static void grouping_free(Grouping *grouping) {
    for (size_t i = 0; i < grouping->groups.count; i++) {
        Group *group = &grouping->groups.items[i];
        graph_free(&group->graph);
        volume_tree_free(&group->tree);
        free(group->volumes);
    }
    free(grouping->groups.items);
    free(grouping->everywhere.items);
    free(grouping->members);
}

// The first `reserved` channels go to lights that reach everywhere. Returns how many others go without.
static uint32_t solve_groups(Grouping *grouping, int reserved, Channel *channels) {
    memset(channels, NO_CHANNEL, grouping->tree->count);
    for (int i = 0; i < reserved; i++)
        channels[grouping->everywhere.items[i]] = (Channel)i;
    uint32_t fallen = grouping->member_count;
    Channel *solved = NEW_ARRAY(Channel, grouping->member_count);
    for (size_t i = 0; i < grouping->groups.count && reserved < CHANNEL_COUNT; i++) {
        Group *group = &grouping->groups.items[i];
        if (group->graph.count)
            colouring_solve(&group->graph, CHANNEL_COUNT - reserved, solved);
        else
            dense_group_solve(&group->tree, CHANNEL_COUNT - reserved, solved);
        for (uint32_t j = 0; j < group->count; j++)
            if (solved[j] != NO_CHANNEL) {
                channels[group->members[j]] = (Channel)(solved[j] + reserved);
                fallen--;
            }
    }
    free(solved);
    return fallen;
}

// Release the result with free().
static Channel *solve(VolumeTree *tree, uint32_t sun_count) {
    Grouping grouping = grouping_create(tree);
    Channel *best = NEW_ARRAY(Channel, tree->count), *candidate = NEW_ARRAY(Channel, tree->count);
    int reserved = grouping.everywhere.count < CHANNEL_COUNT ? (int)grouping.everywhere.count : CHANNEL_COUNT;
    // Giving up a lamp without a range may spare several others. A sun shades the whole level, and stays.
    for (uint32_t fallen = solve_groups(&grouping, reserved, best);
         fallen && (uint32_t)reserved > sun_count;) {
        fallen = solve_groups(&grouping, --reserved, candidate);
        assignment_keep_better(best, candidate, tree->count);
    }
    free(candidate);
    grouping_free(&grouping);
    return best;
}

void channels_assign(Light *lights, uint32_t count, MixedMode mixed_mode, cJSON *warnings) {
    for (uint32_t i = 0; i < count; i++) {
        lights[i].channel = NO_CHANNEL;
        lights[i].baked_as = lights[i].mode;
    }
    if (mixed_mode == MIXED_BAKED_INDIRECT)
        return;
    Ranking ranking = ranking_create(lights, count);
    VolumeTree tree = volume_tree_create(ranking.volumes, ranking.count);
    Channel *channels = solve(&tree, ranking.sun_count);
    for (uint32_t rank = 0; rank < ranking.count; rank++) {
        ranking.lights[rank]->channel = (int)channels[rank];
        ranking.lights[rank]->baked_as = channels[rank] == NO_CHANNEL ? LIGHT_BAKED : LIGHT_MIXED;
    }
    overflow_warn(&ranking, &tree, warnings);
    free(channels);
    volume_tree_free(&tree);
    ranking_free(&ranking);
}
