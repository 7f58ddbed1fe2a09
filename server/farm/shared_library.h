// Loads a shared library when it is first needed. Linking libcurl and libnats would add their start-up time
// to every private daemon and baking process.
#ifndef KILN_SERVER_FARM_SHARED_LIBRARY_H
#define KILN_SERVER_FARM_SHARED_LIBRARY_H

#include "protocol/error.h"

#include <stddef.h>

// For a list of functions, F(name) F(name)...: the members of a struct that points to each, and their names.
#define SHARED_LIBRARY_POINTER(name) __typeof__(name) *(name);
#define SHARED_LIBRARY_NAME(name) #name,

// Fills the struct `functions` from `names`, which end with NULL. The library stays loaded.
bool shared_library_load(const char *file, const char *const *names, void *functions, Error *error);

#endif
