#include "bakers/filter/page_files.h"

#include <stdio.h>

const PageFile PAGE_FILES[PAGE_IMAGE_COUNT] = {[PAGE_COLOR] = {"color", "lightmap", "exr", true},
                                               [PAGE_SHADOWMASK] = {"shadowmask", "shadowmask", "png", true},
                                               [PAGE_DIRECTION] = {"direction", "direction", "png", true},
                                               [PAGE_COVERAGE] = {"coverage", "coverage", "png", false},
                                               [PAGE_VALIDITY] = {"validity", "validity", "png", false}};

PageFileName page_file_name(PageImage image, uint32_t page) {
    PageFileName name;
    snprintf(name.text, sizeof name.text, "%s-%u.%s", PAGE_FILES[image].stem, page,
             PAGE_FILES[image].extension);
    return name;
}
