// The input is an IES file. A fault names its line, and a profile stays within the bounds that it claims.
#include "bakers/core/sampling.h"
#include "bakers/scene/ies.h"
#include "protocol/unicode.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>

static void check_profile(const Profile *profile) {
    enum { WAYS = 64 };
    REQUIRE(profile->peak > 0 && isfinite(profile->peak));
    REQUIRE(profile->lumens >= 0 && profile->lumens <= 13.0 * profile->peak + 1e-30);
    for (uint32_t i = 0; i < WAYS; i++) {
        const Vec3 way = i ? square_to_sphere(even_point(i, WAYS, 0)) : (Vec3){0, 0, 1};
        const float share = profile_share(profile, way);
        REQUIRE(share >= 0 && share <= 1.001f * profile_bound(profile, way, 1e-4f));
        REQUIRE(isfinite(profile_peak(profile, way)));
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Error error = {0};
    Profile *profile = ies_read((Bytes){data, size}, &error);
    if (profile)
        check_profile(profile);
    else
        REQUIRE(error.code == ERROR_BAD_SCENE && strncmp(error.message, "line ", 5) == 0 &&
                unicode_is_valid(error.message, strlen(error.message)));
    free(profile);
    return 0;
}
