// A plan, put into words.
#ifndef KILN_CLIENTS_CLI_PLAN_REPORT_H
#define KILN_CLIENTS_CLI_PLAN_REPORT_H

#include "clients/libkiln/kiln.h"

// To standard output.
void plan_report(const KilnPlan *plan);
// To standard error.
void plan_report_warnings(const KilnPlan *plan);

#endif
