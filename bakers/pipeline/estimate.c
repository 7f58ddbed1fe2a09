#include "bakers/pipeline/estimate.h"

#include "bakers/texels/records.h"

enum {
    BASE_BYTES = 48 << 20,    // the libraries, and a few tiles in flight
    BYTES_PER_TRIANGLE = 200, // unpacked, in Embree's tree, and in the layout
    BYTES_PER_TEXEL = sizeof(TexelRecord) + 2 * sizeof(LightRecord) + sizeof(Vec3),
};

uint64_t estimate_page_texels(const Atlas *atlas) {
    uint64_t texels = 0;
    for (uint32_t i = 0; i < atlas->page_count; i++)
        texels += (uint64_t)atlas->pages[i].width * atlas->pages[i].height;
    return texels;
}

uint64_t estimate_memory(const Scene *scene, const Atlas *atlas, size_t file_size) {
    uint64_t triangles = 0;
    for (uint32_t i = 0; i < scene->geometry_count; i++)
        triangles += scene->geometries[i].triangle_count;
    return BASE_BYTES + file_size + triangles * BYTES_PER_TRIANGLE +
           estimate_page_texels(atlas) * BYTES_PER_TEXEL;
}
