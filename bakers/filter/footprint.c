#include "bakers/filter/footprint.h"

#include "bakers/filter/halo.h"
#include "bakers/filter/links.h"
#include "bakers/filter/seam_plan.h"

// The tree of the borders takes about as much again as they do.
double footprint_of_plan(SeamExtent seams) {
    return seams.borders * 2 * sizeof(Border) + seams.joints * (sizeof(Joint) + sizeof(StoredJoint));
}

static size_t maps_size(const LayerTable *table) {
    size_t size = 0;
    for (size_t map = 0; map < table->maps.count; map++)
        size += map_format(table, map)->size;
    return size;
}

// The blobs of a plane with several slices stay until the last one is read.
static size_t held_size(const LayerTable *table) {
    size_t size = 0;
    for (TexelPlane plane = PLANE_GATHERED; plane <= PLANE_GATHERED_DIRECTION; plane++)
        size += table->slices[plane] > 1 ? plane_texel_size(table, plane) : 0;
    return size;
}

static double largest_window(const Blocks *blocks) {
    double texels = 0;
    for (uint32_t block = 0; block < blocks->count; block++)
        texels = fmax(texels, (double)region_area(block_window(blocks, block)));
    return texels;
}

double footprint_of_block(const Filter *filter) {
    const LayerTable *table = &filter->table;
    double texels = largest_window(&filter->blocks);
    texels += filter->blocks.count > 1 ? fmin(MOST_HALO_TEXELS, atlas_texel_count(&filter->blocks)) : 0;
    // A Layer has its channels and their variance; a Denoiser has them blurred, and three more.
    size_t channels = 3 + 3 * (size_t)table->direction_count,
           planes = channels + 1 + (table->has_openness ? 2 : 0);
    size_t denoiser = filter->settings->denoise ? (channels + 3) * sizeof(float) + 2 * sizeof(LinkPair) : 0;
    // With its CanvasTile's entries. The records of a lone block are those in the blob cache.
    size_t canvas =
        sizeof(CanvasTexel) + sizeof(uint32_t) + (filter->blocks.count > 1 ? sizeof(TexelRecord) : 0);
    size_t denoising = planes * sizeof(float) + denoiser + held_size(table),
           storing = written_texel_size(table);
    return texels * (double)(canvas + maps_size(table) + (denoising > storing ? denoising : storing));
}

double footprint_of_slabs(const Filter *filter, SeamExtent seams, unsigned threads) {
    // Measured where all seams are connected, so that the solver packs a copy of them all at once. A slanted
    // seam has more points, and they read more texels.
    enum { BYTES_PER_TEXEL_OF_SEAM = 1200, MORE_WHERE_SLANTED = 1700, BYTES_PER_JOINT = 150 };
    double share =
        filter->blocks.count > 1 ? fmin((double)SLAB_LOAD * threads / fmax(seams.length, 1), 1) : 1;
    enum { TEXELS_PER_TEXEL_OF_SEAM = 8 }; // on both sides, with the ring around those that are read
    const LayerTable *table = &filter->table;
    const double more_maps = (double)(table->set_count * table->maps_per_set - 1) * sizeof(Vec3);
    return share * (seams.length * (BYTES_PER_TEXEL_OF_SEAM + TEXELS_PER_TEXEL_OF_SEAM * more_maps) +
                    seams.slanted_length * MORE_WHERE_SLANTED + seams.joints * BYTES_PER_JOINT);
}

double footprint_of_page(const Filter *filter) {
    const LayerTable *table = &filter->table;
    double texels = 0;
    for (uint32_t page = 0; page < filter->blocks.tiling->page_count; page++)
        texels = fmax(texels, (double)region_area(region_of_page(filter->blocks.tiling, page)));
    size_t pixels = 0;
    for (size_t file = 0; file < table->files.count; file++)
        pixels += (size_t)table->part_count * file_pixel_size(&table->files.items[file]);
    // Halves are held as maps too. Otherwise the pixels lie beside a stored block, and then beside the files,
    // which are no larger.
    const double block = largest_window(&filter->blocks) * (double)written_texel_size(table);
    return texels * (double)pixels +
           (table->part_count > 1 ? texels * (double)maps_size(table) : fmax(block, texels * (double)pixels));
}
