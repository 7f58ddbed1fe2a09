// The files of a page.
#ifndef KILN_BAKERS_FILTER_PAGE_FILES_H
#define KILN_BAKERS_FILTER_PAGE_FILES_H

#include <stdbool.h>
#include <stdint.h>

typedef enum PageImage {
    PAGE_COLOR,
    PAGE_SHADOWMASK,
    PAGE_DIRECTION,
    PAGE_COVERAGE,
    PAGE_VALIDITY,
    PAGE_IMAGE_COUNT
} PageImage;

typedef struct PageFile {
    const char *key;              // in the manifest
    const char *stem, *extension; // of its name, around a dash and the page's number
    bool is_encoded;              // for each of the `outputs`
} PageFile;

extern const PageFile PAGE_FILES[PAGE_IMAGE_COUNT];

typedef struct PageFileName {
    char text[48];
} PageFileName;

PageFileName page_file_name(PageImage image, uint32_t page);

#endif
