#include "server/farm/mailbox.h"

#include "protocol/alloc.h"

#include <pthread.h>

typedef struct Letter {
    void (*call)(void *context);
    void *context;
} Letter;

typedef LIST(Letter) Letters;

struct Mailbox {
    uv_async_t bell;
    pthread_mutex_t lock;
    Letters letters;
};

void mailbox_empty(Mailbox *mailbox) {
    pthread_mutex_lock(&mailbox->lock);
    Letters letters = mailbox->letters;
    mailbox->letters = (Letters){0};
    pthread_mutex_unlock(&mailbox->lock);
    for (size_t i = 0; i < letters.count; i++)
        letters.items[i].call(letters.items[i].context);
    free(letters.items);
}

static void deliver(uv_async_t *bell) {
    mailbox_empty(bell->data);
}

Mailbox *mailbox_create(uv_loop_t *loop) {
    Mailbox *mailbox = NEW(Mailbox);
    pthread_mutex_init(&mailbox->lock, NULL);
    uv_async_init(loop, &mailbox->bell, deliver);
    mailbox->bell.data = mailbox;
    return mailbox;
}

void mailbox_post(Mailbox *mailbox, void (*call)(void *context), void *context) {
    pthread_mutex_lock(&mailbox->lock);
    LIST_PUSH(mailbox->letters, (Letter){call, context});
    pthread_mutex_unlock(&mailbox->lock);
    uv_async_send(&mailbox->bell);
}

static void on_closed(uv_handle_t *bell) {
    Mailbox *mailbox = bell->data;
    pthread_mutex_destroy(&mailbox->lock);
    free(mailbox);
}

void mailbox_close(Mailbox *mailbox) {
    mailbox_empty(mailbox);
    uv_close((uv_handle_t *)&mailbox->bell, on_closed);
}
