#include "bakers/remesh/sides.h"

#include "protocol/alloc.h"

// A side that is open on this share of a smooth region is lit on all of it, which keeps the charts whole.
#define WHOLE_SHARE 0.3f
#define LARGEST_FOLIAGE 4.f // square metres, in one piece
#define SLIGHT_SHARE 0.1f

// Areas.
typedef struct Region {
    float whole, open[2], seen[2], sky[2];
} Region;

static void add_to_region(Region *region, const Visibility *visibility, uint32_t triangle) {
    const float area = visibility->adjacency->areas[triangle];
    region->whole += area;
    for (int side = FRONT; side <= BACK; side++) {
        Exposure exposure = visibility_of(visibility, triangle, side);
        region->open[side] += exposure.open ? area : 0;
        // A second face for a doubtful room costs only texels, but it is no reason to leave a front unlit.
        region->seen[side] += max_f(exposure.seen - exposure.doubtful, 0) * area;
        region->sky[side] += exposure.sky * area;
    }
}

// A leaf or a blade of grass, cut out of its card.
static bool may_share_texels(const Geometry *geometry, const Region *region) {
    const Material *material = geometry->material;
    bool varies = geometry->base_color_uvs || geometry->colors;
    bool is_blank = material->alpha_mode == ALPHA_MASK && material->base_color.w < material->alpha_cutoff;
    return is_blank || (material->alpha_mode != ALPHA_OPAQUE && varies && region->whole < LARGEST_FOLIAGE);
}

static uint8_t open_faces(const Visibility *visibility, const Region *region, uint32_t triangle) {
    uint8_t faces = 0;
    for (int side = FRONT; side <= BACK; side++)
        if (visibility_of(visibility, triangle, side).open ||
            (region->open[side] > 0 && region->open[side] >= WHOLE_SHARE * region->whole))
            faces |= 1 << side;
    if (faces)
        return faces;
    bool any_open = region->open[FRONT] + region->open[BACK] > 0;
    const float *areas = any_open ? region->open : region->seen;
    return areas[BACK] > areas[FRONT] ? FACE_BACK : FACE_FRONT;
}

static uint8_t choose_by_view(const SidesRequest *request, const Region *region, uint32_t triangle,
                              bool *complete) {
    // A double-sided twin would be drawn over the other, with the wrong side's light.
    if (twins_include(request->twins, request->geometry, triangle))
        return region->open[FRONT] + region->open[BACK] > 0 ? FACE_FRONT | FACE_ONE_SIDED : FACE_FRONT;
    if (may_share_texels(&request->scene->geometries[request->geometry], region))
        return region->open[BACK] > 0 && region->open[FRONT] == 0 ? FACE_BACK : FACE_FRONT;
    uint8_t faces = open_faces(request->visibility, region, triangle);
    if (request->may_add_faces)
        return faces == FACE_BOTH ? FACE_BOTH | FACE_ONE_SIDED : faces;
    if (faces != FACE_BOTH)
        return region->open[BACK] > 0 ? faces : FACE_FRONT;
    bool reverses = region->seen[FRONT] < SLIGHT_SHARE * region->seen[BACK] &&
                    (!request->keeps_open_fronts || 2 * region->sky[BACK] > region->whole);
    if (region->seen[reverses ? FRONT : BACK] > SLIGHT_SHARE * region->whole)
        *complete = false;
    return reverses ? FACE_BACK : FACE_FRONT;
}

// Triangles without an area are not worth a primitive of their own.
static void join_degenerates(const Adjacency *adjacency, uint8_t *faces) {
    uint8_t all = FACE_ONE_SIDED, any = 0;
    for (uint32_t i = 0; i < adjacency->triangle_count; i++) {
        if (adjacency->areas[i] == 0)
            continue;
        all &= faces[i];
        any |= faces[i];
    }
    for (uint32_t i = 0; i < adjacency->triangle_count; i++)
        if (adjacency->areas[i] == 0)
            faces[i] = FACE_FRONT | (all & any);
}

static bool choose_all_by_view(const SidesRequest *request, uint8_t *faces) {
    const Adjacency *adjacency = request->visibility->adjacency;
    uint32_t region_count, *numbers = adjacency_find_regions(adjacency, &region_count);
    Region *regions = NEW_ARRAY(Region, region_count);
    for (uint32_t i = 0; i < adjacency->triangle_count; i++)
        add_to_region(&regions[numbers[i]], request->visibility, i);
    bool complete = true;
    for (uint32_t i = 0; i < adjacency->triangle_count; i++)
        faces[i] = choose_by_view(request, &regions[numbers[i]], i, &complete);
    join_degenerates(adjacency, faces);
    free(regions);
    free(numbers);
    return complete;
}

static uint8_t choose_as_told(const SidesRequest *request, uint32_t triangle) {
    if (request->sides != SIDES_BOTH || !request->may_add_faces)
        return request->sides == SIDES_BACK ? FACE_BACK : FACE_FRONT;
    return (twins_include(request->twins, request->geometry, triangle) ? FACE_FRONT : FACE_BOTH) |
           FACE_ONE_SIDED;
}

bool sides_choose(const SidesRequest *request, uint8_t *faces) {
    const Geometry *geometry = &request->scene->geometries[request->geometry];
    if (request->sides == SIDES_AUTO && geometry->material->double_sided)
        return choose_all_by_view(request, faces);
    for (uint32_t i = 0; i < geometry->triangle_count; i++)
        faces[i] = choose_as_told(request, i);
    return request->sides != SIDES_BOTH || request->may_add_faces;
}
