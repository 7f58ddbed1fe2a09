#include "protocol/version.h"

#include "build_id.h"

const char *version_build_id(void) {
    return KILN_BUILD_ID;
}
