#include "bakers/mixed/dense_group.h"

#include "protocol/alloc.h"

#include <string.h>

typedef struct DenseGroup {
    VolumeTree *tree; // a light's label is its channel
    int channel_count;
    Channel *channels;
} DenseGroup;

#define NOBODY UINT32_MAX

// What stands between a light and each channel.
typedef struct Rivals {
    const Channel *channels;
    bool may_evict;                 // a lone, less important holder
    uint32_t holder[CHANNEL_COUNT]; // the one to evict, or NOBODY
} Rivals;

static void note_rival(VolumeSearch *search, uint32_t other) {
    Rivals *rivals = search->context;
    Channel channel = rivals->channels[other];
    if (!rivals->may_evict || other < search->volume || rivals->holder[channel] != NOBODY)
        search->labels &= ~(1u << channel);
    rivals->holder[channel] = other;
}

static void hold(DenseGroup *group, uint32_t light, Channel channel) {
    group->channels[light] = channel;
    volume_tree_label(group->tree, light, channel == NO_CHANNEL ? 0 : 1u << channel);
}

// Takes a free channel, or else that of the least important holder that it may evict.
static void serve(DenseGroup *group, uint32_t light, bool may_evict) {
    if (group->channels[light] != NO_CHANNEL)
        return;
    Rivals rivals = {group->channels, may_evict, {NOBODY, NOBODY, NOBODY, NOBODY}};
    VolumeSearch search = {
        .volume = light, .labels = (1u << group->channel_count) - 1, .found = note_rival, .context = &rivals};
    volume_tree_search(group->tree, &search);
    Channel best = NO_CHANNEL;
    for (int channel = 0; channel < group->channel_count; channel++)
        if (search.labels >> channel & 1 &&
            (best == NO_CHANNEL || rivals.holder[channel] > rivals.holder[best]))
            best = channel;
    if (best != NO_CHANNEL && rivals.holder[best] != NOBODY)
        hold(group, rivals.holder[best], NO_CHANNEL);
    hold(group, light, best);
}

typedef struct Turn {
    double key;
    uint32_t light;
} Turn;

static int compare_turns(const void *first, const void *second) {
    const Turn *a = first, *b = second;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->light > b->light) - (a->light < b->light);
}

// Small lights shut few others out.
static double by_size(const Volume *volume) {
    return pow(fmin(volume->range, 1e30), 3) * volume_spread(volume);
}

// Lights of like size pack closest when they are taken from one side, here a slanting one.
static double by_far_side(const Volume *volume) {
    return 0.8 * volume->apex.x + 0.36 * volume->apex.y + 0.48 * volume->apex.z + volume->range;
}

static void serve_in_order(DenseGroup *group, double (*key)(const Volume *)) {
    uint32_t count = group->tree->count;
    Turn *turns = NEW_ARRAY(Turn, count);
    for (uint32_t light = 0; light < count; light++) {
        hold(group, light, NO_CHANNEL);
        turns[light] = (Turn){key(&group->tree->volumes[light]), light};
    }
    qsort(turns, count, sizeof *turns, compare_turns);
    for (uint32_t i = 0; i < count; i++)
        serve(group, turns[i].light, false);
    free(turns);
}

void dense_group_solve(VolumeTree *tree, int channel_count, Channel *channels) {
    DenseGroup group = {tree, channel_count, NEW_ARRAY(Channel, tree->count)};
    serve_in_order(&group, by_size);
    memcpy(channels, group.channels, tree->count);
    serve_in_order(&group, by_far_side);
    assignment_keep_better(channels, group.channels, tree->count);
    for (uint32_t light = 0; light < tree->count; light++)
        hold(&group, light, channels[light]);
    for (uint32_t light = 0; light < tree->count; light++)
        serve(&group, light, true);
    for (uint32_t light = 0; light < tree->count; light++) // an eviction may have left room
        serve(&group, light, false);
    memcpy(channels, group.channels, tree->count);
    free(group.channels);
}
