// What each command does.
#ifndef KILN_CLIENTS_CLI_COMMANDS_H
#define KILN_CLIENTS_CLI_COMMANDS_H

#include "clients/cli/session.h"

ExitStatus command_bake(Session *session);
ExitStatus command_submit(Session *session);
ExitStatus command_plan(Session *session);
ExitStatus command_encode(Session *session);
ExitStatus command_preview(Session *session);
ExitStatus command_inspect(Session *session);
ExitStatus command_relight(Session *session);
ExitStatus command_status(Session *session);
ExitStatus command_wait(Session *session);
ExitStatus command_fetch(Session *session);
ExitStatus command_cancel(Session *session);
ExitStatus command_delete(Session *session);
ExitStatus command_jobs(Session *session);

#endif
