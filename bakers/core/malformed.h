// The error for stored bytes that no task of this build would have written.
#ifndef KILN_BAKERS_CORE_MALFORMED_H
#define KILN_BAKERS_CORE_MALFORMED_H

#include "protocol/error.h"

// Returns false.
static inline bool task_malformed(const char *what, Error *error) {
    return error_set(error, ERROR_INTERNAL, "the stored %s is malformed; delete the job and bake again",
                     what);
}

// Metres: beyond any scene and any grid around it, so a stored position that lies further is malformed.
#define FARTHEST_STORED 1e13

#endif
