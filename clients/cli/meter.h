// Progress on standard error: a bar that redraws itself on a terminal, and occasional plain lines elsewhere.
#ifndef KILN_CLIENTS_CLI_METER_H
#define KILN_CLIENTS_CLI_METER_H

#include "clients/libkiln/kiln.h"

#include <stdbool.h>

typedef struct Meter {
    bool is_terminal, is_drawn;
    double shown_at;
    char activity[32]; // as last shown
} Meter;

Meter meter_create(void);
// libkiln's callbacks, with a Meter as their context.
void meter_show_job(void *meter, const KilnJob *job);
void meter_show_transfer(void *meter, KilnDirection direction, const char *name, uint64_t done,
                         uint64_t total);
// Takes the bar off the screen, before anything else is printed.
void meter_clear(Meter *meter);

#endif
