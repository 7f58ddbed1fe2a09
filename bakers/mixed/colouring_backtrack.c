// Brélaz's order: the next light is one whose neighbours hold the most channels.
#include "bakers/mixed/colouring.h"

#include "protocol/alloc.h"

typedef struct Entry {
    uint32_t holders[CHANNEL_COUNT]; // neighbours with each channel
    uint32_t blocked;                // channels with any
    uint32_t previous, next;         // in the ring of the waiting lights that are as blocked
    bool waiting;
} Entry;

typedef struct Queue {
    const Graph *graph;
    Entry *entries; // the lights, then the head of each ring
} Queue;

static void enqueue(Queue *queue, uint32_t light) {
    Entry *entries = queue->entries, *entry = &entries[light];
    // At the back, so that the served region grows evenly and leaves no holes to be closed from all sides.
    entry->next = queue->graph->count + entry->blocked;
    entry->previous = entries[entry->next].previous;
    entries[entry->previous].next = entries[entry->next].previous = light;
    entry->waiting = true;
}

static void dequeue(Queue *queue, uint32_t light) {
    Entry *entry = &queue->entries[light];
    queue->entries[entry->previous].next = entry->next;
    queue->entries[entry->next].previous = entry->previous;
    entry->waiting = false;
}

static Queue queue_create(const Graph *graph) {
    Queue queue = {graph, NEW_ARRAY(Entry, graph->count + CHANNEL_COUNT + 1)};
    for (uint32_t head = graph->count; head <= graph->count + CHANNEL_COUNT; head++)
        queue.entries[head].previous = queue.entries[head].next = head;
    for (uint32_t light = 0; light < graph->count; light++)
        enqueue(&queue, light);
    return queue;
}

// Of the first few that are most blocked, takes the one with most neighbours. Some light must be waiting.
static uint32_t take_next(Queue *queue) {
    enum { CANDIDATES = 8 };
    const Graph *graph = queue->graph;
    uint32_t head = graph->count + CHANNEL_COUNT;
    while (queue->entries[head].next == head)
        head--;
    uint32_t best = queue->entries[head].next, light = best;
    for (int i = 0; i < CANDIDATES && light != head; i++, light = queue->entries[light].next)
        if (graph_degree(graph, light) > graph_degree(graph, best))
            best = light;
    dequeue(queue, best);
    return best;
}

// Tells the neighbours that a light took a channel, or gave it up.
static void announce(Queue *queue, uint32_t light, int channel, bool took) {
    FOR_NEIGHBOURS (other, queue->graph, light) {
        Entry *entry = &queue->entries[*other];
        if (took ? entry->holders[channel]++ : --entry->holders[channel])
            continue;
        entry->blocked = took ? entry->blocked + 1 : entry->blocked - 1;
        if (entry->waiting) {
            dequeue(queue, *other);
            enqueue(queue, *other);
        }
    }
}

static Channel take_free_channel(Queue *queue, uint32_t light, int first, int end) {
    for (int channel = first; channel < end; channel++)
        if (!queue->entries[light].holders[channel]) {
            announce(queue, light, channel, true);
            return (Channel)channel;
        }
    return NO_CHANNEL;
}

void colouring_greedy(const Graph *graph, int channel_count, Channel *channels) {
    Queue queue = queue_create(graph);
    for (uint32_t i = 0; i < graph->count; i++) {
        uint32_t light = take_next(&queue);
        channels[light] = take_free_channel(&queue, light, 0, channel_count);
    }
    free(queue.entries);
}

typedef struct Choice {
    uint32_t light;
    int used; // channels that the choices before it use; the unused are alike, so only one is tried
    Channel channel;
} Choice;

Verdict colouring_backtrack(const Graph *graph, int channel_count, int64_t budget, Channel *channels) {
    Queue queue = queue_create(graph);
    Choice *choices = NEW_ARRAY(Choice, graph->count), *top = choices;
    *top = (Choice){take_next(&queue), 0, NO_CHANNEL};
    Verdict verdict = UNDECIDED;
    while (verdict == UNDECIDED && (budget -= graph_degree(graph, top->light)) > 0) {
        if (top->channel != NO_CHANNEL)
            announce(&queue, top->light, top->channel, false);
        top->channel =
            take_free_channel(&queue, top->light, top->channel + 1, min_i(top->used + 1, channel_count));
        if (top->channel == NO_CHANNEL && top == choices) {
            verdict = SOME_MUST_FALL;
        } else if (top->channel == NO_CHANNEL) {
            enqueue(&queue, top->light);
            top--;
        } else if (top + 1 == choices + graph->count) {
            verdict = ALL_SERVED;
        } else {
            top[1] = (Choice){take_next(&queue), max_i(top->used, top->channel + 1), NO_CHANNEL};
            top++;
        }
    }
    for (uint32_t i = 0; i < graph->count && verdict == ALL_SERVED; i++)
        channels[choices[i].light] = choices[i].channel;
    free(choices);
    free(queue.entries);
    return verdict;
}
