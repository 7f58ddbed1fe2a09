// `kilnd worker`.
#ifndef KILN_SERVER_REMOTE_H
#define KILN_SERVER_REMOTE_H

#include "server/config.h"

// Works until a signal, or until it has been idle for long enough. False where it could not start, never
// found the coordinator, or was turned away.
bool remote_run(const Config *config, Error *error);

#endif
