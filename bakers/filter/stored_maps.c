#include "bakers/filter/stored_maps.h"

#include <string.h>

static size_t map_size(const LayerTable *table, SetBits black, size_t map, size_t area) {
    const MapFormat *format = map_format(table, map);
    return format->is_written && !map_is_in(table, map, black) ? area * format->size : 0;
}

static size_t whole_size(const LayerTable *table, SetBits black, size_t area) {
    size_t size = sizeof black;
    for (size_t map = 0; map < table->maps.count; map++)
        size += map_size(table, black, map, area);
    return size;
}

static SetBits read_black(Bytes stored) {
    SetBits black = 0;
    if (stored.size >= sizeof black)
        memcpy(&black, stored.data, sizeof black);
    return black & ~set_bit(WHOLE_SET);
}

const uint8_t **stored_maps_open(const LayerTable *table, Bytes stored, size_t area) {
    const SetBits black = read_black(stored);
    if (stored.size != whole_size(table, black, area))
        return NULL;
    const uint8_t **maps = NEW_ARRAY(const uint8_t *, table->maps.count), *next = stored.data + sizeof black;
    for (size_t map = 0; map < table->maps.count; map++) {
        const size_t size = map_size(table, black, map, area);
        maps[map] = size ? next : NULL;
        next += size;
    }
    return maps;
}

static void lay_out(const LayerTable *table, SetBits black, size_t area, Buffer *stored) {
    const uint8_t **old = stored_maps_open(table, buffer_bytes(stored), area);
    Buffer room = {0};
    uint8_t *next = buffer_extend(&room, whole_size(table, black, area));
    memcpy(next, &black, sizeof black);
    next += sizeof black;
    for (size_t map = 0; old && map < table->maps.count; map++) {
        const size_t size = map_size(table, black, map, area);
        if (old[map])
            memcpy(next, old[map], size);
        else
            memset(next, 0, size);
        next += size;
    }
    free((void *)old);
    buffer_free(stored);
    *stored = room;
}

uint8_t **stored_maps_make_room(const LayerTable *table, SetBits black, size_t area, Buffer *stored) {
    const SetBits was_black = stored->size ? read_black(buffer_bytes(stored)) : black;
    if (!stored->size || was_black & ~black)
        lay_out(table, was_black & black, area, stored);
    return (uint8_t **)stored_maps_open(table, buffer_bytes(stored), area);
}
