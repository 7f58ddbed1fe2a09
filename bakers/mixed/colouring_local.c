// Local search: a light without a channel takes one, and the neighbours that held it go without in their
// turn.
#include "bakers/mixed/colouring.h"

#include "protocol/alloc.h"

#include <string.h>

typedef struct Search {
    const Graph *graph;
    int channel_count;
    Channel *channels;
    uint32_t (*holders)[CHANNEL_COUNT]; // each light's neighbours with each channel
    uint32_t *fallen, fallen_count;     // the lights without one
    uint32_t *places;                   // where each of those is in that list
    int64_t budget;
} Search;

static void set_channel(Search *search, uint32_t light, Channel channel) {
    Channel old = search->channels[light];
    if (old == NO_CHANNEL) {
        uint32_t last = search->fallen[--search->fallen_count];
        search->fallen[search->places[last] = search->places[light]] = last;
    }
    if (channel == NO_CHANNEL)
        search->fallen[search->places[light] = search->fallen_count++] = light;
    FOR_NEIGHBOURS (other, search->graph, light) {
        if (old != NO_CHANNEL)
            search->holders[*other][old]--;
        if (channel != NO_CHANNEL)
            search->holders[*other][channel]++;
    }
    search->channels[light] = channel;
    search->budget -= graph_degree(search->graph, light);
}

static Channel free_channel(const Search *search, uint32_t light, Channel except) {
    for (int channel = 0; channel < search->channel_count; channel++)
        if (channel != except && !search->holders[light][channel])
            return (Channel)channel;
    return NO_CHANNEL;
}

// Its holders move to another channel where they can.
static void seize(Search *search, uint32_t light, Channel channel) {
    FOR_NEIGHBOURS (other, search->graph, light)
        if (search->channels[*other] == channel)
            set_channel(search, *other, free_channel(search, *other, channel));
    set_channel(search, light, channel);
}

// How many would go without if the light seized the channel, and the most important of them.
static uint32_t count_losers(Search *search, uint32_t light, Channel channel, uint32_t *first) {
    uint32_t count = 0;
    FOR_NEIGHBOURS (other, search->graph, light)
        if (search->channels[*other] == channel && free_channel(search, *other, channel) == NO_CHANNEL &&
            !count++)
            *first = *other;
    search->budget -= graph_degree(search->graph, light);
    return count;
}

// Takes every even trade, and now and then a bad one, to get out of a dead end.
static void wander(Search *search, Channel *best) {
    enum { BAD_TRADE_ODDS = 400 };
    uint32_t fewest = search->fallen_count, loser;
    uint64_t random = 0; // Knuth's generator; not the bake's seed, on which channels must not depend
    while (search->fallen_count && search->budget > 0) {
        random = random * 6364136223846793005u + 1442695040888963407u;
        uint32_t light = search->fallen[(random >> 40) * search->fallen_count >> 24];
        Channel channel = (Channel)((random >> 32 & 255) * (unsigned)search->channel_count >> 8);
        if (count_losers(search, light, channel, &loser) <= ((random >> 16 & 65535) % BAD_TRADE_ODDS ? 1 : 2))
            seize(search, light, channel);
        if (search->fallen_count < fewest) {
            fewest = search->fallen_count;
            memcpy(best, search->channels, search->graph->count);
        }
    }
}

// Takes only trades that gain, or that pass the loss to a less important light. Losers come later in the
// pass.
static bool favour_the_important(Search *search) {
    bool traded = false;
    for (uint32_t light = 0; light < search->graph->count; light++)
        for (Channel channel = 0; channel < search->channel_count && search->channels[light] == NO_CHANNEL;
             channel++) {
            uint32_t loser = UINT32_MAX;
            if (count_losers(search, light, channel, &loser) <= 1 && loser > light) {
                seize(search, light, channel);
                traded = true;
            }
        }
    return traded;
}

static void adopt(Search *search, const Channel *channels) {
    for (uint32_t light = 0; light < search->graph->count; light++)
        set_channel(search, light, channels[light]);
}

void colouring_improve(const Graph *graph, int channel_count, int64_t budget, Channel *channels) {
    enum { MOST_PASSES = 32 };
    Search search = {.graph = graph,
                     .channel_count = channel_count,
                     .channels = NEW_ARRAY(Channel, graph->count),
                     .holders = alloc_zeroed(graph->count, sizeof *search.holders),
                     .fallen = NEW_ARRAY(uint32_t, graph->count),
                     .places = NEW_ARRAY(uint32_t, graph->count),
                     .budget = budget};
    for (uint32_t light = 0; light < graph->count; light++) {
        search.channels[light] = NO_CHANNEL;
        search.fallen[light] = search.places[light] = search.fallen_count++;
    }
    adopt(&search, channels);
    wander(&search, channels);
    adopt(&search, channels);
    for (int pass = 0; pass < MOST_PASSES && favour_the_important(&search); pass++)
        continue;
    memcpy(channels, search.channels, graph->count);
    free(search.channels);
    free(search.holders);
    free(search.fallen);
    free(search.places);
}
