// Puts a page's denoised blocks and its stitched texels together into its files.
#ifndef KILN_BAKERS_FILTER_PAGE_WRITE_H
#define KILN_BAKERS_FILTER_PAGE_WRITE_H

#include "bakers/filter/filter.h"

typedef struct PageInputs {
    BlobReader blocks;   // their maps, by layer 0 and block
    BlobReader stitched; // by route and slab
    uint32_t slab_count;
} PageInputs;

typedef struct WrittenPage {
    Buffer *files;          // as the table's
    uint32_t width, height; // of each of them
    uint32_t clipped;       // texels whose specular intensity a half-float cannot hold
} WrittenPage;

// The files of a halved tiling have the size of the whole one. Free the result in either case.
bool page_write(const Filter *filter, uint32_t page, const PageInputs *inputs, WrittenPage *result,
                Error *error);
void written_page_free(WrittenPage *result, const Filter *filter);

#endif
