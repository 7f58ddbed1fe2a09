#include "bakers/pipeline/page_files.h"

const PageFile PAGE_FILES[PAGE_IMAGE_COUNT] = {[PAGE_COLOR] = {"color", "lightmap", "exr", true},
                                               [PAGE_SHADOWMASK] = {"shadowmask", "shadowmask", "png", true},
                                               [PAGE_DIRECTION] = {"direction", "direction", "png", true},
                                               [PAGE_COVERAGE] = {"coverage", "coverage", "png", false},
                                               [PAGE_VALIDITY] = {"validity", "validity", "png", false}};
