#include "server/farm/shared_library.h"

#include <dlfcn.h>
#include <string.h>

bool shared_library_load(const char *file, const char *const *names, void *functions, Error *error) {
    void *library = dlopen(file, RTLD_NOW | RTLD_NODELETE);
    bool found = library != NULL;
    for (size_t i = 0; found && names[i]; i++) {
        void *function = dlsym(library, names[i]);
        memcpy((char *)functions + i * sizeof function, &function, sizeof function);
        found = function != NULL;
    }
    if (!found)
        error_set(error, ERROR_UNAVAILABLE, "a farm needs %s; install it (%s)", file, dlerror());
    if (library)
        dlclose(library);
    return found;
}
