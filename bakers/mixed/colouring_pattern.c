// Lamps set out by hand repeat a pattern, which other searches lose at the first gap in it. This one grows a
// compact patch, and gives each light the channel that is commonest two steps away.
#include "bakers/mixed/colouring.h"

#include "protocol/alloc.h"

enum { MOST_COUNTED = 8 };

typedef struct Site {
    uint32_t holders[CHANNEL_COUNT]; // neighbours with each channel
    uint32_t decided_neighbours;     // up to MOST_COUNTED
    bool decided;
} Site;

typedef struct Line {
    LIST(uint32_t) lights;
    size_t next;
} Line;

// Of the lights with the most decided neighbours, the one that has waited longest. One must be left.
static uint32_t take_next(Line *lines, const Site *sites) {
    for (Line *line = lines + MOST_COUNTED;; line--)
        while (line->next < line->lights.count) {
            uint32_t light = line->lights.items[line->next++];
            if (!sites[light].decided)
                return light;
        }
}

static Channel commonest_free_channel(const Graph *graph, const Site *sites, uint32_t light,
                                      int channel_count) {
    uint32_t votes[CHANNEL_COUNT] = {0};
    FOR_NEIGHBOURS (other, graph, light)
        for (int channel = 0; channel < CHANNEL_COUNT; channel++)
            votes[channel] += sites[*other].holders[channel];
    Channel best = NO_CHANNEL;
    for (Channel channel = 0; channel < channel_count; channel++)
        if (!sites[light].holders[channel] && (best == NO_CHANNEL || votes[channel] > votes[best]))
            best = channel;
    return best;
}

void colouring_pattern(const Graph *graph, int channel_count, uint32_t first, Channel *channels) {
    Site *sites = NEW_ARRAY(Site, graph->count);
    Line lines[MOST_COUNTED + 1] = {0};
    LIST_PUSH(lines[0].lights, first);
    for (uint32_t i = 0; i < graph->count; i++) {
        uint32_t light = take_next(lines, sites);
        Channel channel = channels[light] = commonest_free_channel(graph, sites, light, channel_count);
        sites[light].decided = true;
        FOR_NEIGHBOURS (other, graph, light) {
            Site *site = &sites[*other];
            if (channel != NO_CHANNEL)
                site->holders[channel]++;
            if (!site->decided && site->decided_neighbours < MOST_COUNTED) {
                Line *line = &lines[++site->decided_neighbours];
                LIST_PUSH(line->lights, *other);
            }
        }
    }
    for (int i = 0; i <= MOST_COUNTED; i++)
        free(lines[i].lights.items);
    free(sites);
}
