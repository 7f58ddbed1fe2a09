// The memory that all the children of one process share: limits.job_memory_bytes. They stand in one line, and
// while they hold too much together the last is evicted. The first never is, so some work always goes on, and
// only its own check against the whole limit (child.c) can end it for want of memory.
#ifndef KILN_SERVER_WORKER_BUDGET_H
#define KILN_SERVER_WORKER_BUDGET_H

#include <sys/queue.h>
#include <uv.h>

// The order of the line. Among children at work the first to start comes first; among the others, the last
// to have worked.
typedef enum Claim {
    CLAIM_BAKING, // never evicted
    CLAIM_QUERY,
    CLAIM_FROZEN_BAKE,
    CLAIM_IDLE, // a spare, or one that keeps a finished bake loaded
    CLAIM_COUNT,
} Claim;

typedef struct Budget Budget;

// One child's place in the line. Its owner fills in the first three.
typedef struct BudgetShare {
    int pid;
    // Must kill the process. The share has left the line by then. Never called from inside a call.
    void (*evict)(void *context);
    void *context;

    Budget *budget; // NULL outside the line
    Claim claim;
    TAILQ_ENTRY(BudgetShare) link;
} BudgetShare;

Budget *budget_create(uv_loop_t *loop, uint64_t limit_bytes);
// Every share must have left.
void budget_close(Budget *budget);

void budget_join(Budget *budget, BudgetShare *share, Claim claim);
// Both do nothing to a share that has left.
void budget_change(BudgetShare *share, Claim claim);
void budget_leave(BudgetShare *share);

// Resident bytes, as of now.
uint64_t budget_used_bytes(const Budget *budget);
uint64_t budget_evictions(const Budget *budget);

#endif
