// Pages are filled one at a time. Each takes a batch of groups by area, places their items largest first,
// gives back any group that does not fit whole, and is then topped up with smaller groups.
#include "bakers/atlas/pack.h"

#include "bakers/atlas/weld.h"

#define BATCH_SHARE 0.9 // of a page's area
enum { MOST_MISSES = 24, FEW_ITEMS = 64 };

typedef struct Rank {
    uint64_t size, locale;
    uint32_t index, group;
} Rank;

typedef LIST(Rank) RankList;

typedef struct Group {
    uint32_t first, count;
    uint64_t area, locale;
    uint32_t refused_by; // the last page that had no room for it, plus one
} Group;

typedef struct Packer {
    PackItem *items;
    uint32_t side;     // the gap included
    LIST(Group) queue; // those without a page, largest first
    RankList batch;
    Sheet *sheet;
    uint32_t page;
} Packer;

static int compare_ranks(const void *a, const void *b) {
    const Rank *first = a, *second = b;
    if (first->size != second->size)
        return first->size > second->size ? -1 : 1;
    if (first->locale != second->locale)
        return first->locale < second->locale ? -1 : 1;
    return first->index < second->index ? -1 : 1;
}

static int compare_groups(const void *a, const void *b) {
    const Group *first = a, *second = b;
    return compare_ranks(&(Rank){first->area, first->locale, first->first, 0},
                         &(Rank){second->area, second->locale, second->first, 0});
}

static void add_to_batch(Packer *packer, uint32_t group) {
    const Group *members = &packer->queue.items[group];
    for (uint32_t i = members->first; i < members->first + members->count; i++) {
        const Stencil *stencil = &packer->items[i].stencil;
        // Blocks cannot turn, and pack best in rows of one height.
        uint64_t other = packer->items[i].may_turn ? stencil->width : stencil->height;
        uint64_t size = (stencil->height + other) << 32 | stencil->area;
        if (packer->items[i].page == NO_INDEX)
            LIST_PUSH(packer->batch, (Rank){size, packer->items[i].locale, i, group});
    }
}

static bool place_item(Packer *packer, uint32_t index) {
    PackItem *item = &packer->items[index];
    bool placed = sheet_place(packer->sheet, &item->stencil, item->may_turn, &item->place);
    item->page = placed ? packer->page : NO_INDEX;
    return placed;
}

static void give_back(Packer *packer, Group *group) {
    for (PackItem *item = packer->items + group->first; item < packer->items + group->first + group->count;
         item++)
        if (item->page == packer->page) {
            sheet_remove(packer->sheet, &item->stencil, item->place);
            item->page = NO_INDEX;
        }
    group->refused_by = packer->page + 1;
}

// Returns the area placed, and empties the batch.
static uint64_t place_batch(Packer *packer) {
    RankList *batch = &packer->batch;
    qsort(batch->items, batch->count, sizeof(Rank), compare_ranks);
    for (size_t i = 0; i < batch->count; i++) {
        Group *group = &packer->queue.items[batch->items[i].group];
        if (group->refused_by != packer->page + 1 && !place_item(packer, batch->items[i].index))
            give_back(packer, group);
    }
    uint64_t area = 0;
    for (size_t i = 0; i < batch->count; i++) {
        const PackItem *item = &packer->items[batch->items[i].index];
        area += item->page == packer->page ? item->stencil.area : 0;
    }
    batch->count = 0;
    return area;
}

static AtlasPage extend_page(AtlasPage page, const PackItem *item) {
    bool turned = item->place.turns % 2;
    uint32_t right =
        item->place.x + item->stencil.clearance + (turned ? item->stencil.height : item->stencil.width);
    uint32_t bottom =
        item->place.y + item->stencil.clearance + (turned ? item->stencil.width : item->stencil.height);
    return (AtlasPage){right > page.width ? right : page.width, bottom > page.height ? bottom : page.height};
}

// Places the whole batch on a sheet of some width. Returns what that costs, or INFINITY if it cannot.
static double try_width(Packer *packer, uint32_t width) {
    packer->sheet = sheet_create(width, packer->side);
    AtlasPage used = {0};
    size_t placed = 0;
    while (placed < packer->batch.count && place_item(packer, packer->batch.items[placed].index))
        used = extend_page(used, &packer->items[packer->batch.items[placed++].index]);
    sheet_free(packer->sheet);
    double longer = used.width > used.height ? used.width : used.height; // squarer is a little better
    return placed < packer->batch.count ? INFINITY : (double)used.width * used.height + 0.1 * longer * longer;
}

// Tries widths about that of a square page. A few items are cheap to pack, and gain most from the choice.
static bool try_widths(Packer *packer, uint64_t area, uint32_t least_width) {
    static const double factors[] = {1.08, 1, 0.82, 1.16, 1.24, 1.42, 1.75};
    size_t tries = packer->batch.count <= FEW_ITEMS ? COUNT_OF(factors) : 1;
    uint32_t best = packer->side, last = 0;
    double least_cost = INFINITY;
    for (size_t i = 0; i < tries; i++) {
        uint32_t width =
            (uint32_t)fmin(fmax(ceil(factors[i] * sqrt((double)area)), least_width), packer->side);
        double cost = width == last ? INFINITY : try_width(packer, width);
        last = width;
        if (cost < least_cost) {
            least_cost = cost;
            best = width;
        }
    }
    return best == last ? least_cost < INFINITY : try_width(packer, best) < INFINITY;
}

// Puts everything that is left on one page, or nothing.
static bool pack_last_page(Packer *packer) {
    uint64_t area = 0;
    for (size_t i = 0; i < packer->queue.count; i++)
        area += packer->queue.items[i].area;
    if (area > (uint64_t)packer->side * packer->side)
        return false;
    for (uint32_t i = 0; i < packer->queue.count; i++)
        add_to_batch(packer, i);
    qsort(packer->batch.items, packer->batch.count, sizeof(Rank), compare_ranks);
    uint32_t least_width = 0;
    for (size_t i = 0; i < packer->batch.count; i++) {
        const PackItem *item = &packer->items[packer->batch.items[i].index];
        bool stands = item->may_turn && item->stencil.height < item->stencil.width;
        uint32_t width = (stands ? item->stencil.height : item->stencil.width) + item->stencil.clearance;
        least_width = width > least_width ? width : least_width;
    }
    bool packed = try_widths(packer, area, least_width);
    for (size_t i = 0; i < packer->batch.count && !packed; i++)
        packer->items[packer->batch.items[i].index].page = NO_INDEX;
    packer->batch.count = 0;
    return packed;
}

static bool is_waiting(const Packer *packer, const Group *group) {
    return packer->items[group->first].page == NO_INDEX;
}

// After a miss, only a clearly smaller group is worth trying.
static void top_up(Packer *packer, uint64_t room) {
    uint64_t most = room;
    for (uint32_t i = 0, misses = 0; i < packer->queue.count && misses < MOST_MISSES; i++) {
        const Group *group = &packer->queue.items[i];
        if (group->area > most || group->area > room || group->refused_by == packer->page + 1 ||
            !is_waiting(packer, group) || packer->items[group->first].least_page > packer->page)
            continue;
        add_to_batch(packer, i);
        uint64_t placed = place_batch(packer);
        room -= placed;
        misses += !placed;
        most = placed ? most : group->area * 2 / 3;
    }
}

// Lets the subgroups of a group go to different pages, or the items of one that has no more.
static void split_group(Packer *packer, size_t index) {
    const Group group = packer->queue.items[index];
    const PackItem *items = packer->items;
    const uint32_t end = group.first + group.count;
    const bool has_subgroups = items[group.first].subgroup != items[end - 1].subgroup;
    for (uint32_t next = group.first; next < end;) {
        Group part = {.first = next, .locale = items[next].locale};
        do {
            part.area += items[next++].stencil.area;
            part.count++;
        } while (has_subgroups && next < end && items[next].subgroup == items[part.first].subgroup);
        if (part.first == group.first)
            packer->queue.items[index] = part;
        else
            LIST_PUSH(packer->queue, part);
    }
}

static uint64_t place_largest_groups(Packer *packer, uint64_t room) {
    for (uint32_t i = 0; i < packer->queue.count; i++) {
        uint64_t area = packer->queue.items[i].area;
        if (i == 0 || area <= room) {
            add_to_batch(packer, i);
            room -= area < room ? area : room;
        }
    }
    return place_batch(packer);
}

// False if even the largest group alone does not fit.
static bool fill_page(Packer *packer) {
    uint64_t room = (uint64_t)packer->side * packer->side;
    packer->sheet = sheet_create(packer->side, packer->side);
    uint64_t placed = place_largest_groups(packer, (uint64_t)(BATCH_SHARE * (double)room));
    if (!placed) {
        packer->queue.items[0].refused_by = 0;
        placed = place_largest_groups(packer, 0);
    }
    if (placed)
        top_up(packer, room - placed);
    sheet_free(packer->sheet);
    size_t waiting = 0;
    for (size_t i = 0; i < packer->queue.count; i++) {
        packer->queue.items[i].refused_by = 0;
        if (is_waiting(packer, &packer->queue.items[i]))
            packer->queue.items[waiting++] = packer->queue.items[i];
    }
    packer->queue.count = waiting;
    return placed > 0;
}

static void pack_pages(Packer *packer) {
    for (size_t i = 0; i < packer->queue.count; i++)
        while (packer->queue.items[i].count > 1 &&
               packer->queue.items[i].area > (uint64_t)packer->side * packer->side)
            split_group(packer, i);
    qsort(packer->queue.items, packer->queue.count, sizeof(Group), compare_groups);
    while (packer->queue.count) {
        if (fill_page(packer)) {
            packer->page++;
            if (packer->queue.count && pack_last_page(packer))
                return;
        } else {
            split_group(packer, 0);
            qsort(packer->queue.items, packer->queue.count, sizeof(Group), compare_groups);
        }
    }
}

static void crop_pages(const PackItem *items, uint32_t count, uint32_t gap, PageList *pages) {
    for (uint32_t i = 0; i < count; i++) {
        while (pages->count <= items[i].page)
            LIST_PUSH(*pages, (AtlasPage){0});
        pages->items[items[i].page] = extend_page(pages->items[items[i].page], &items[i]);
    }
    for (size_t i = 0; i < pages->count; i++)
        pages->items[i] = (AtlasPage){pages->items[i].width - gap, pages->items[i].height - gap};
}

static void queue_groups(Packer *packer, uint32_t count) {
    const PackItem *items = packer->items;
    for (uint32_t i = 0; i < count; i++) {
        if (i == 0 || items[i].group != items[i - 1].group)
            LIST_PUSH(packer->queue, (Group){.first = i, .locale = items[i].locale});
        packer->queue.items[packer->queue.count - 1].count++;
        packer->queue.items[packer->queue.count - 1].area += items[i].stencil.area;
    }
}

uint32_t pack_into(PackItem *items, uint32_t count, Sheet *sheet, uint32_t page) {
    Packer packer = {.items = items, .sheet = sheet, .page = page};
    queue_groups(&packer, count);
    if (count)
        qsort(packer.queue.items, packer.queue.count, sizeof(Group), compare_groups);
    top_up(&packer, sheet_count_free(sheet));
    free(packer.queue.items);
    free(packer.batch.items);
    uint32_t waiting = 0;
    for (uint32_t i = 0; i < count; i++)
        waiting += items[i].page == NO_INDEX;
    return waiting;
}

bool pack_items(PackItem *items, uint32_t count, const PackRules *rules, PageList *pages) {
    Packer packer = {.items = items, .side = rules->side + rules->gap};
    for (uint32_t i = 0; i < count; i++) {
        items[i].page = NO_INDEX;
        items[i].least_page = 0;
    }
    queue_groups(&packer, count);
    bool packed = !count || pack_last_page(&packer);
    if (!packed && !rules->one_page) {
        pack_pages(&packer);
        packed = true;
    }
    if (packed)
        crop_pages(items, count, rules->gap, pages);
    free(packer.queue.items);
    free(packer.batch.items);
    return packed;
}
