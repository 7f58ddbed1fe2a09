// Carries calls from any thread to the loop, in order.
#ifndef KILN_SERVER_FARM_MAILBOX_H
#define KILN_SERVER_FARM_MAILBOX_H

#include <uv.h>

typedef struct Mailbox Mailbox;

Mailbox *mailbox_create(uv_loop_t *loop);
void mailbox_post(Mailbox *mailbox, void (*call)(void *context), void *context);
// Makes the calls that wait, now. Not from inside one.
void mailbox_empty(Mailbox *mailbox);
// Empties it too. Nothing may be posted any more.
void mailbox_close(Mailbox *mailbox);

#endif
