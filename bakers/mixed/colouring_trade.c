// Local search: a light without a channel takes one, and the neighbours that held it go without in their
// turn.
#include "bakers/mixed/colouring.h"

#include "protocol/alloc.h"

#include <string.h>

typedef struct Market {
    const Graph *graph;
    int channel_count;
    Channel *channels;
    uint32_t (*holders)[CHANNEL_COUNT]; // each light's neighbours with each channel
    uint32_t *fallen, fallen_count;     // the lights without one
    uint32_t *places;                   // where each of those is in that list
    int64_t budget;
} Market;

static void set_channel(Market *market, uint32_t light, Channel channel) {
    Channel old = market->channels[light];
    if (old == NO_CHANNEL) {
        uint32_t last = market->fallen[--market->fallen_count];
        market->fallen[market->places[last] = market->places[light]] = last;
    }
    if (channel == NO_CHANNEL)
        market->fallen[market->places[light] = market->fallen_count++] = light;
    FOR_NEIGHBOURS (other, market->graph, light) {
        if (old != NO_CHANNEL)
            market->holders[*other][old]--;
        if (channel != NO_CHANNEL)
            market->holders[*other][channel]++;
    }
    market->channels[light] = channel;
    market->budget -= graph_degree(market->graph, light);
}

static Channel free_channel(const Market *market, uint32_t light, Channel except) {
    for (int channel = 0; channel < market->channel_count; channel++)
        if (channel != except && !market->holders[light][channel])
            return (Channel)channel;
    return NO_CHANNEL;
}

// Its holders move to another channel where they can.
static void seize(Market *market, uint32_t light, Channel channel) {
    FOR_NEIGHBOURS (other, market->graph, light)
        if (market->channels[*other] == channel)
            set_channel(market, *other, free_channel(market, *other, channel));
    set_channel(market, light, channel);
}

// How many would go without if the light seized the channel, and the most important of them.
static uint32_t count_losers(Market *market, uint32_t light, Channel channel, uint32_t *first) {
    uint32_t count = 0;
    FOR_NEIGHBOURS (other, market->graph, light)
        if (market->channels[*other] == channel && free_channel(market, *other, channel) == NO_CHANNEL &&
            !count++)
            *first = *other;
    market->budget -= graph_degree(market->graph, light);
    return count;
}

// Takes every even trade, and now and then a bad one, to get out of a dead end.
static void wander(Market *market, Channel *best) {
    enum { BAD_TRADE_ODDS = 400 };
    uint32_t fewest = market->fallen_count, loser;
    uint64_t random = 0; // Knuth's generator; not the bake's seed, on which channels must not depend
    while (market->fallen_count && market->budget > 0) {
        random = random * 6364136223846793005u + 1442695040888963407u;
        uint32_t light = market->fallen[(random >> 40) * market->fallen_count >> 24];
        Channel channel = (Channel)((random >> 32 & 255) * (unsigned)market->channel_count >> 8);
        if (count_losers(market, light, channel, &loser) <= ((random >> 16 & 65535) % BAD_TRADE_ODDS ? 1 : 2))
            seize(market, light, channel);
        if (market->fallen_count < fewest) {
            fewest = market->fallen_count;
            memcpy(best, market->channels, market->graph->count);
        }
    }
}

// Takes only trades that gain, or that pass the loss to a less important light. Losers come later in the
// pass.
static bool favour_the_important(Market *market) {
    bool traded = false;
    for (uint32_t light = 0; light < market->graph->count; light++)
        for (Channel channel = 0; channel < market->channel_count && market->channels[light] == NO_CHANNEL;
             channel++) {
            uint32_t loser = UINT32_MAX;
            if (count_losers(market, light, channel, &loser) <= 1 && loser > light) {
                seize(market, light, channel);
                traded = true;
            }
        }
    return traded;
}

static void adopt(Market *market, const Channel *channels) {
    for (uint32_t light = 0; light < market->graph->count; light++)
        set_channel(market, light, channels[light]);
}

void colouring_trade(const Graph *graph, int channel_count, int64_t budget, Channel *channels) {
    enum { MOST_PASSES = 32 };
    Market market = {.graph = graph,
                     .channel_count = channel_count,
                     .channels = NEW_ARRAY(Channel, graph->count),
                     .holders = alloc_zeroed(graph->count, sizeof *market.holders),
                     .fallen = NEW_ARRAY(uint32_t, graph->count),
                     .places = NEW_ARRAY(uint32_t, graph->count),
                     .budget = budget};
    for (uint32_t light = 0; light < graph->count; light++) {
        market.channels[light] = NO_CHANNEL;
        market.fallen[light] = market.places[light] = market.fallen_count++;
    }
    adopt(&market, channels);
    wander(&market, channels);
    adopt(&market, channels);
    for (int pass = 0; pass < MOST_PASSES && favour_the_important(&market); pass++)
        continue;
    memcpy(channels, market.channels, graph->count);
    free(market.channels);
    free(market.holders);
    free(market.fallen);
    free(market.places);
}
