// Turns a layout into vertices: one Unwrap for each page or block that a family's pieces lie on.
#include "bakers/atlas/layout.h"

#include "bakers/atlas/weld.h"

// A page or a block that holds some of a family's pieces.
typedef struct Target {
    uint32_t index;
    AtlasPage size;
} Target;

typedef struct FamilyOutput {
    LIST(Target) targets; // by index
    uint32_t first_unwrap;
} FamilyOutput;

typedef struct Emitter {
    const Layout *layout;
    const Families *families;
    const Scene *scene;
    FamilyOutput *outputs;
    Atlas *atlas;
} Emitter;

static bool has_blocks(const Emitter *emitter, size_t family) {
    return emitter->families->list.items[family].member_count > 1;
}

static const FamilyLayout *eldest_of(const Emitter *emitter, size_t family) {
    return &emitter->layout->families[emitter->families->list.items[family].eldest];
}

static const PackItem *piece_items(const Emitter *emitter, size_t family) {
    const FamilyLayout *laid = &emitter->layout->families[family];
    return has_blocks(emitter, family) ? laid->items : emitter->layout->items.items + laid->first_item;
}

// Where the target with an index is, or belongs, in the list.
static size_t target_rank(const FamilyOutput *output, uint32_t index) {
    size_t low = 0, high = output->targets.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (output->targets.items[middle].index < index)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void find_targets(const Emitter *emitter, size_t family) {
    const FamilyLayout *laid = &emitter->layout->families[family];
    const AtlasPage *sizes =
        has_blocks(emitter, family) ? eldest_of(emitter, family)->blocks.items : emitter->layout->pages.items;
    const PackItem *items = piece_items(emitter, family);
    FamilyOutput *output = &emitter->outputs[family];
    for (size_t i = 0; i < laid->pieces.list.count; i++) {
        Target target = {items[i].page, sizes[items[i].page]};
        size_t rank = target_rank(output, target.index);
        if (rank < output->targets.count && output->targets.items[rank].index == target.index)
            continue;
        LIST_PUSH(output->targets, target);
        for (size_t k = output->targets.count - 1; k > rank; k--)
            output->targets.items[k] = output->targets.items[k - 1];
        output->targets.items[rank] = target;
    }
}

// For each of a geometry's triangles, its target's rank and its three coordinates there.
typedef struct Corners {
    uint32_t *ranks;
    Vec2 *uvs;
} Corners;

static Vec2 to_uv(Vec2 cell, const Piece *piece, SheetPlace place, AtlasPage size) {
    Vec2 point = turn_point(cell, piece->size, place.turns);
    return (Vec2){(float)((place.x + 0.5 + point.x) / size.width),
                  (float)((place.y + 0.5 + point.y) / size.height)};
}

static Corners place_corners(const Emitter *emitter, size_t family, uint32_t triangle_count) {
    const Pieces *pieces = &emitter->layout->families[family].pieces;
    const FamilyOutput *output = &emitter->outputs[family];
    const PackItem *items = piece_items(emitter, family);
    Corners corners = {NEW_ARRAY(uint32_t, triangle_count), NEW_ARRAY(Vec2, 3 * (size_t)triangle_count)};
    for (size_t i = 0; i < pieces->list.count; i++) {
        const Piece *piece = &pieces->list.items[i];
        uint32_t rank = (uint32_t)target_rank(output, items[i].page);
        AtlasPage size = output->targets.items[rank].size;
        if (i == 0) { // triangles without an area are in no piece: they shrink to a point of the first
            Vec2 cells[3] = {{0.5f, 0.5f}};
            if (piece->count)
                piece_corners(piece, 0, cells);
            Vec2 point = to_uv(cells[0], piece, items[0].place, size);
            for (size_t corner = 0; corner < 3 * (size_t)triangle_count; corner++) {
                corners.ranks[corner / 3] = rank;
                corners.uvs[corner] = point;
            }
        }
        for (uint32_t face = 0; face < piece->count; face++) {
            size_t triangle = piece->faces[face].triangle;
            Vec2 *uvs = corners.uvs + 3 * triangle;
            corners.ranks[triangle] = rank;
            piece_corners(piece, face, uvs);
            for (int k = 0; k < 3; k++)
                uvs[k] = to_uv(uvs[k], piece, items[i].place, size);
        }
    }
    return corners;
}

// The copies made so far of each source vertex, newest first. Entries are vertex numbers plus one.
typedef struct Copies {
    uint32_t *newest; // by source vertex
    uint32_t *older;  // by new vertex
} Copies;

static uint32_t find_or_add_vertex(Unwrap *unwrap, const Copies *copies, uint32_t source, Vec2 uv) {
    enum { MOST_STEPS = 32 }; // the hub of a fan may have a copy for each of its triangles
    uint32_t copy = copies->newest[source];
    for (int step = 0; copy && step < MOST_STEPS; step++, copy = copies->older[copy - 1])
        if (unwrap->uvs[copy - 1].x == uv.x && unwrap->uvs[copy - 1].y == uv.y)
            return copy - 1;
    uint32_t vertex = unwrap->vertex_count++;
    unwrap->source_vertices[vertex] = source;
    unwrap->uvs[vertex] = uv;
    copies->older[vertex] = copies->newest[source];
    copies->newest[source] = vertex + 1;
    return vertex;
}

static void fill_unwrap(Unwrap *unwrap, const Geometry *geometry, const uint32_t *triangles, const Vec2 *uvs,
                        const Copies *copies) {
    size_t corner_count = 3 * (size_t)unwrap->triangle_count;
    unwrap->indices = NEW_ARRAY(uint32_t, corner_count);
    unwrap->source_vertices = NEW_ARRAY(uint32_t, corner_count);
    unwrap->uvs = NEW_ARRAY(Vec2, corner_count);
    for (size_t i = 0; i < corner_count; i++) {
        size_t corner = 3 * (size_t)triangles[i / 3] + i % 3;
        unwrap->indices[i] = find_or_add_vertex(unwrap, copies, geometry->indices[corner], uvs[corner]);
    }
    for (uint32_t i = 0; i < unwrap->vertex_count; i++)
        copies->newest[unwrap->source_vertices[i]] = 0;
    unwrap->source_vertices = alloc_resize(unwrap->source_vertices, unwrap->vertex_count, sizeof(uint32_t));
    unwrap->uvs = alloc_resize(unwrap->uvs, unwrap->vertex_count, sizeof(Vec2));
}

static void emit_unwraps(void *context, size_t family) {
    const Emitter *emitter = context;
    const FamilyOutput *output = &emitter->outputs[family];
    uint32_t index = emitter->families->list.items[family].geometry;
    const Geometry *geometry = &emitter->scene->geometries[index];
    Corners corners = place_corners(emitter, family, geometry->triangle_count);
    Buckets triangles =
        buckets_create(corners.ranks, geometry->triangle_count, (uint32_t)output->targets.count);
    Copies copies = {NEW_ARRAY(uint32_t, geometry->vertex_count),
                     NEW_ARRAY(uint32_t, 3 * (size_t)geometry->triangle_count)};
    for (size_t i = 0; i < output->targets.count; i++) {
        Unwrap *unwrap = &emitter->atlas->unwraps[output->first_unwrap + i];
        *unwrap =
            (Unwrap){.geometry = index, .triangle_count = triangles.starts[i + 1] - triangles.starts[i]};
        fill_unwrap(unwrap, geometry, triangles.items + triangles.starts[i], corners.uvs, &copies);
    }
    free(copies.newest);
    free(copies.older);
    buckets_free(&triangles);
    free(corners.ranks);
    free(corners.uvs);
}

// A block is magnified about the centre of its first texel.
static void place_block(Placement *placement, const Layout *layout, const PackItem *item, AtlasPage block,
                        double growth) {
    AtlasPage page = layout->pages.items[item->page];
    placement->page = item->page;
    placement->scale_offset[0] = (float)(growth * block.width / page.width);
    placement->scale_offset[1] = (float)(growth * block.height / page.height);
    placement->scale_offset[2] = (float)((item->place.x + 0.5 - 0.5 * growth) / page.width);
    placement->scale_offset[3] = (float)((item->place.y + 0.5 - 0.5 * growth) / page.height);
}

static void add_placements(const Emitter *emitter, size_t index) {
    const Family *family = &emitter->families->list.items[index];
    const FamilyLayout *eldest = eldest_of(emitter, index);
    const FamilyOutput *output = &emitter->outputs[index];
    const PackItem *blocks = emitter->layout->items.items + eldest->first_item;
    for (const Member *member = family->members; member < family->members + family->member_count;
         member++, blocks += eldest->blocks.count)
        for (uint32_t i = 0; i < output->targets.count; i++) {
            const Target *target = &output->targets.items[i];
            Placement *placement = &emitter->atlas->placements[emitter->atlas->placement_count++];
            *placement = (Placement){member->surface, output->first_unwrap + i, target->index, {1, 1, 0, 0}};
            if (has_blocks(emitter, index))
                place_block(placement, emitter->layout, &blocks[target->index], target->size, member->growth);
        }
}

static int compare_placements(const void *a, const void *b) {
    const Placement *first = a, *second = b;
    if (first->surface != second->surface)
        return first->surface < second->surface ? -1 : 1;
    return first->unwrap < second->unwrap ? -1 : 1;
}

Atlas *layout_begin_atlas(const Layout *layout) {
    Atlas *atlas = NEW(Atlas);
    atlas->texels_per_unit = (float)layout->density;
    atlas->pages = NEW_ARRAY(AtlasPage, layout->pages.count);
    for (; atlas->page_count < layout->pages.count; atlas->page_count++)
        atlas->pages[atlas->page_count] = layout->pages.items[atlas->page_count];
    return atlas;
}

Atlas *layout_to_atlas(const Layout *layout, const Families *families, const Scene *scene, Pool *pool) {
    Atlas *atlas = layout_begin_atlas(layout);
    Emitter emitter = {layout, families, scene, NEW_ARRAY(FamilyOutput, layout->family_count), atlas};
    size_t placement_count = 0;
    for (size_t i = 0; i < layout->family_count; i++) {
        find_targets(&emitter, i);
        emitter.outputs[i].first_unwrap = atlas->unwrap_count;
        atlas->unwrap_count += (uint32_t)emitter.outputs[i].targets.count;
        placement_count += emitter.outputs[i].targets.count * families->list.items[i].member_count;
    }
    atlas->unwraps = NEW_ARRAY(Unwrap, atlas->unwrap_count);
    pool_for(pool, layout->family_count, emit_unwraps, &emitter);
    atlas->placements = NEW_ARRAY(Placement, placement_count);
    for (size_t i = 0; i < layout->family_count; i++) {
        add_placements(&emitter, i);
        free(emitter.outputs[i].targets.items);
    }
    qsort(atlas->placements, atlas->placement_count, sizeof(Placement), compare_placements);
    free(emitter.outputs);
    return atlas;
}
