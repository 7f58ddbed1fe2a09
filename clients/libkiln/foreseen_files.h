// The files of a bake whose names follow from its request, without a look at the scene.
#ifndef KILN_CLIENTS_LIBKILN_FORESEEN_FILES_H
#define KILN_CLIENTS_LIBKILN_FORESEEN_FILES_H

#include "clients/libkiln/request.h"

typedef KilnStatus NameVisitor(const void *context, const char *name);

// Stops at the first visit that fails, and returns its status.
KilnStatus foreseen_files_visit(const KilnRequest *request, NameVisitor *visit, const void *context);

#endif
