#include "bakers/mixed/overflow.h"

#include "bakers/mixed/graph.h"
#include "bakers/scene/warning_place.h"
#include "protocol/alloc.h"
#include "protocol/json.h"

#include <string.h>

// These bound the message. The most important lights come first.
enum { MOST_EXPLAINED = 24, MOST_NAMED = 100, MOST_RIVALS = 6, LONGEST_NAME = 64 };

typedef LIST(uint32_t) Ranks;

static void print_name(Buffer *text, const Light *light) {
    size_t length = strnlen(light->name, LONGEST_NAME);
    while (length && (light->name[length] & 0xc0) == 0x80) // not within a UTF-8 character
        length--;
    buffer_printf(text, "\"");
    for (size_t i = 0; i < length; i++)
        buffer_printf(text, "%c",
                      (unsigned char)light->name[i] < ' ' || light->name[i] == 0x7f ? '?' : light->name[i]);
    buffer_printf(text, "%s\"", light->name[length] ? "..." : "");
}

static void print_names(Buffer *text, const Ranking *ranking, const uint32_t *ranks, size_t count,
                        size_t most) {
    for (size_t i = 0; i < count && i < most; i++) {
        buffer_printf(text, "%s", i ? ", " : "");
        print_name(text, ranking->lights[ranks[i]]);
    }
    if (count > most)
        buffer_printf(text, " and %zu more", count - most);
}

static void note_rival(VolumeSearch *search, uint32_t other) {
    LIST_PUSH(*(Ranks *)search->context, other);
}

static bool lacks_range(const Light *light) {
    return light->type != LIGHT_DIRECTIONAL && isinf(light->range);
}

// Returns whether it, or a light in its way, lacks a range.
static bool explain(Buffer *text, const Ranking *ranking, const VolumeTree *tree, uint32_t rank) {
    Ranks rivals = {0};
    volume_tree_search(tree,
                       &(VolumeSearch){.volume = rank, .labels = 1, .found = note_rival, .context = &rivals});
    lights_sort(rivals.items, rivals.count);
    print_name(text, ranking->lights[rank]);
    buffer_printf(text, " overlaps ");
    print_names(text, ranking, rivals.items, rivals.count, MOST_RIVALS);
    buffer_printf(text, ". ");
    bool endless = lacks_range(ranking->lights[rank]);
    for (size_t i = 0; i < rivals.count; i++)
        endless |= lacks_range(ranking->lights[rivals.items[i]]);
    free(rivals.items);
    return endless;
}

static void compose(Buffer *text, const Ranking *ranking, const VolumeTree *tree, const Ranks *fallen) {
    buffer_printf(text,
                  "%zu mixed %s fully baked, as overlapping lights cannot share any of the four channels. ",
                  fallen->count, fallen->count == 1 ? "light is" : "lights are");
    bool endless = false;
    for (size_t i = 0; i < fallen->count && i < MOST_EXPLAINED; i++)
        endless |= explain(text, ranking, tree, fallen->items[i]);
    if (fallen->count > MOST_EXPLAINED) {
        buffer_printf(text, "The others are ");
        print_names(text, ranking, fallen->items + MOST_EXPLAINED, fallen->count - MOST_EXPLAINED,
                    MOST_NAMED - MOST_EXPLAINED);
        buffer_printf(text, "; the manifest's `lights` has them all. ");
    }
    buffer_printf(text, "%s, move the lights apart, or set the `mode` of some to `baked` or `realtime`",
                  endless ? "A light with no `range` overlaps everything that it faces: give each a `range`"
                          : "Shorten a `range`");
}

void overflow_warn(const Ranking *ranking, VolumeTree *tree, cJSON *warnings) {
    Ranks fallen = {0};
    for (uint32_t rank = 0; rank < ranking->count; rank++) {
        bool served = ranking->lights[rank]->channel != NO_CHANNEL;
        volume_tree_label(tree, rank, served);
        if (!served)
            LIST_PUSH(fallen, rank);
    }
    if (!fallen.count)
        return;
    Buffer text = {0};
    compose(&text, ranking, tree, &fallen);
    cJSON *warning = cJSON_CreateObject(); // longer than warning_add() allows
    cJSON_AddStringToObject(warning, "code", "shadowmask_overflow");
    cJSON_AddStringToObject(warning, "message", (const char *)text.data);
    cJSON_AddItemToArray(warnings, warning);
    warning_place_light(warnings, ranking->lights[fallen.items[0]]);
    buffer_free(&text);
    free(fallen.items);
}
