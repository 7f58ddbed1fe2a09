// The files of a page.
#ifndef KILN_BAKERS_FILTER_PAGE_FILES_H
#define KILN_BAKERS_FILTER_PAGE_FILES_H

#include "bakers/scene/light_groups.h"
#include "protocol/json.h"

typedef enum PageImage {
    PAGE_COLOR,
    PAGE_SHADOWMASK,
    PAGE_DIRECTION,
    PAGE_COVERAGE,
    PAGE_VALIDITY,
    PAGE_SH_CONSTANT,
    PAGE_SH_X,
    PAGE_SH_Y,
    PAGE_SH_Z,
    PAGE_MONO_SH_CONSTANT,
    PAGE_MONO_SH_DIRECTION,
    PAGE_RNM_0,
    PAGE_RNM_1,
    PAGE_RNM_2,
    PAGE_IMAGE_COUNT
} PageImage;

typedef enum PageContent {
    CONTENT_DATA,   // four bytes
    CONTENT_LIGHT,  // RGB
    CONTENT_SIGNED, // RGB that may be negative, which is encoded as a ratio to its set's colour
} PageContent;

typedef struct PageFileKind {
    const char *key;              // in the manifest
    const char *stem, *extension; // of its name, around a dash and the page's number
    PageContent content;
    bool is_listed;  // its key holds a list,
    int index;       // in which it has this place
    bool is_encoded; // for each of the `outputs`
    bool is_shared;  // by the light groups, which each have their own of any other
} PageFileKind;

extern const PageFileKind PAGE_FILES[PAGE_IMAGE_COUNT];

// A set is the images that hold one light: all of it, or from 1 on each light group's.
enum { WHOLE_SET, MOST_SETS = 1 + MOST_LIGHT_GROUPS, MOST_PAGE_FILES = MOST_SETS * PAGE_IMAGE_COUNT };

typedef struct PageFile {
    PageImage image;
    uint32_t set;
} PageFile;

// Below MOST_PAGE_FILES. It is the file's layer of ARTIFACT_PAGE_IMAGE.
static inline uint32_t page_file_number(PageFile file) {
    return file.set * PAGE_IMAGE_COUNT + file.image;
}

static inline PageFile page_file_numbered(uint32_t number) {
    return (PageFile){number % PAGE_IMAGE_COUNT, number / PAGE_IMAGE_COUNT};
}

typedef struct PageFileName {
    char text[64];
} PageFileName;

PageFileName page_file_name(PageFile file, uint32_t page);
// Of its texture for one of the `outputs`.
PageFileName page_texture_name(PageFile file, uint32_t page, uint32_t output, const char *extension);

// `page` is an item of a manifest's `lightmaps`. Gives the object that names a set's files, or NULL.
cJSON *page_set_entry(cJSON *page, uint32_t set);
// These two take such an object, and files are added in their order. The second gives NULL where it names no
// such file.
void page_entry_add_file(cJSON *entry, PageImage image, const char *name);
const char *page_entry_file(const cJSON *entry, PageImage image);

#endif
