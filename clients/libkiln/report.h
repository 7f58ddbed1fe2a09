// The inside of a KilnReport.
#ifndef KILN_CLIENTS_LIBKILN_REPORT_H
#define KILN_CLIENTS_LIBKILN_REPORT_H

#include "clients/libkiln/client.h"

#include <cjson/cJSON.h>

// A plan and an inspection each hold one as their only member, and so are made and freed as reports.
struct KilnReport {
    cJSON *json;
    char *text;
};

// Makes a report of the server's JSON, which it takes even on failure. `report` may be NULL.
KilnStatus client_report_adopt(KilnClient *client, cJSON *json, KilnReport **report);

#endif
