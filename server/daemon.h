// The life of the daemon: the store and the port open, serve until a signal, and close in order.
#ifndef KILN_SERVER_DAEMON_H
#define KILN_SERVER_DAEMON_H

#include "server/config.h"

// True after a clean stop; false where it could not start.
bool daemon_run(const Config *config, Error *error);

#endif
