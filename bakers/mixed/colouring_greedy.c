// Lamps that a designer sets out repeat a pattern, which other searches lose at the first gap in it. This one
// passes each channel on between the lights that have most neighbours in common, which are a period apart.
#include "bakers/mixed/colouring.h"

#include "protocol/alloc.h"

// A neighbour of more lights than BUSIEST says little of a pattern, and would cost much to count.
enum { MOST_SHARED = 8, BUSIEST = 32 };

typedef struct Site {
    unsigned closed; // the channels of its neighbours, a bit each
    int shared;      // neighbours in common with the light being decided, up to MOST_SHARED
    bool decided;
} Site;

typedef struct Offer {
    uint32_t light;
    Channel channel;
} Offer;

typedef struct Line {
    LIST(Offer) offers;
    size_t next;
} Line;

typedef struct Pattern {
    const Graph *graph;
    int channel_count;
    Site *sites;
    Line lines[MOST_SHARED + 1];     // by the neighbours that the two lights share
    Line blocked[CHANNEL_COUNT + 1]; // each light's first free channel, by how many are closed to it
} Pattern;

// The oldest offer that still stands, from the last line that has one.
static bool take_offer(const Site *sites, Line *lines, int line_count, Offer *offer) {
    for (int i = line_count - 1; i >= 0; i--)
        while (lines[i].next < lines[i].offers.count) {
            *offer = lines[i].offers.items[lines[i].next++];
            const Site *site = &sites[offer->light];
            if (!site->decided && !(site->closed >> offer->channel & 1))
                return true;
        }
    return false;
}

static void make_offers(Pattern *pattern, uint32_t light, Channel channel) {
    const Graph *graph = pattern->graph;
    LIST(uint32_t) near = {0};
    FOR_NEIGHBOURS (between, graph, light) {
        if (graph_degree(graph, *between) > BUSIEST)
            continue;
        FOR_NEIGHBOURS (other, graph, *between) {
            Site *site = &pattern->sites[*other];
            if (!site->shared)
                LIST_PUSH(near, *other);
            site->shared = min_i(site->shared + 1, MOST_SHARED);
        }
    }
    for (size_t i = 0; i < near.count; i++) {
        Site *site = &pattern->sites[near.items[i]];
        if (!site->decided && site->shared > 2) // two are shared by lights out of step, too
            LIST_PUSH(pattern->lines[site->shared].offers, (Offer){near.items[i], channel});
        site->shared = 0;
    }
    free(near.items);
}

static void decide(Pattern *pattern, Offer offer, Channel *channels) {
    channels[offer.light] = offer.channel;
    pattern->sites[offer.light].decided = true;
    FOR_NEIGHBOURS (other, pattern->graph, offer.light) {
        Site *site = &pattern->sites[*other];
        unsigned closed = site->closed | 1u << offer.channel;
        if (closed != site->closed && !site->decided && closed + 1 != 1u << pattern->channel_count)
            LIST_PUSH(pattern->blocked[__builtin_popcount(closed)].offers,
                      (Offer){*other, (Channel)__builtin_ctz(~closed)});
        site->closed = closed;
    }
    make_offers(pattern, offer.light, offer.channel);
}

void colouring_greedy(const Graph *graph, int channel_count, uint32_t first, Channel *channels) {
    Pattern pattern = {
        .graph = graph, .channel_count = channel_count, .sites = NEW_ARRAY(Site, graph->count)};
    for (uint32_t light = 0; light < graph->count; light++) {
        channels[light] = NO_CHANNEL;
        LIST_PUSH(pattern.blocked[0].offers, (Offer){light, 0});
    }
    Offer offer = {first, 0};
    do
        decide(&pattern, offer, channels);
    while (take_offer(pattern.sites, pattern.lines, MOST_SHARED + 1, &offer) ||
           take_offer(pattern.sites, pattern.blocked, channel_count, &offer));
    for (int i = 0; i <= MOST_SHARED; i++)
        free(pattern.lines[i].offers.items);
    for (int i = 0; i <= CHANNEL_COUNT; i++)
        free(pattern.blocked[i].offers.items);
    free(pattern.sites);
}
