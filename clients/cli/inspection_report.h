// Prints an inspection.
#ifndef KILN_CLIENTS_CLI_INSPECTION_REPORT_H
#define KILN_CLIENTS_CLI_INSPECTION_REPORT_H

#include "clients/cli/session.h"

// For people, or with --json as the server's report. Either way each surface gets a command that draws it.
void inspection_report(const Session *session, const KilnInspection *inspection);

#endif
