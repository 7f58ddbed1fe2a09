// The files of a page. In ARTIFACT_PAGE_IMAGE each PageImage is a layer, which lists them by page.
#ifndef KILN_BAKERS_PIPELINE_PAGE_FILES_H
#define KILN_BAKERS_PIPELINE_PAGE_FILES_H

#include "bakers/filter/lightmaps.h"

typedef struct PageFile {
    const char *key;              // in the manifest
    const char *stem, *extension; // of its name, around a dash and the page's number
    bool is_encoded;              // for each of the `outputs`
} PageFile;

extern const PageFile PAGE_FILES[PAGE_IMAGE_COUNT];

#endif
