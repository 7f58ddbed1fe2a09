#include "server/worker/budget.h"

#include "protocol/alloc.h"
#include "server/log/log.h"
#include "server/worker/memory.h"

#include <assert.h>
#include <inttypes.h>

enum { CHECK_MILLISECONDS = 10 };

static const char *const CLAIM_NAMES[CLAIM_COUNT] = {"a bake", "a query", "a frozen bake", "an idle process"};

struct Budget {
    uv_timer_t check;
    uint64_t shared_bytes; // the most that several children may hold
    uint64_t evictions;
    TAILQ_HEAD(Line, BudgetShare) line;
};

static bool is_at_work(Claim claim) {
    return claim == CLAIM_BAKING || claim == CLAIM_QUERY;
}

uint64_t budget_used_bytes(const Budget *budget) {
    uint64_t bytes = 0;
    for (const BudgetShare *share = TAILQ_FIRST(&budget->line); share; share = TAILQ_NEXT(share, link))
        bytes += memory_use_of(share->pid).resident;
    return bytes;
}

uint64_t budget_evictions(const Budget *budget) {
    return budget->evictions;
}

// The child that would be evicted next, or NULL.
static BudgetShare *next_to_yield(const Budget *budget) {
    BudgetShare *last = TAILQ_LAST(&budget->line, Line);
    return last && last != TAILQ_FIRST(&budget->line) && last->claim != CLAIM_BAKING ? last : NULL;
}

static void check(uv_timer_t *timer) {
    Budget *budget = timer->data;
    BudgetShare *last;
    uint64_t used;
    while ((last = next_to_yield(budget)) && (used = budget_used_bytes(budget)) > budget->shared_bytes) {
        log_info("ending %s: the child processes hold %" PRIu64 " MiB (limits.job_memory_bytes)",
                 CLAIM_NAMES[last->claim], used >> 20);
        budget->evictions++;
        budget_leave(last);
        last->evict(last->context);
    }
    // Only a child at work grows, so an idle daemon need not wake.
    if (!last || !is_at_work(TAILQ_FIRST(&budget->line)->claim))
        uv_timer_stop(timer);
}

void budget_join(Budget *budget, BudgetShare *share, Claim claim) {
    assert(!share->budget);
    share->budget = budget;
    share->claim = claim;
    BudgetShare *behind = TAILQ_FIRST(&budget->line);
    while (behind && (behind->claim < claim || (behind->claim == claim && is_at_work(claim))))
        behind = TAILQ_NEXT(behind, link);
    if (behind)
        TAILQ_INSERT_BEFORE(behind, share, link);
    else
        TAILQ_INSERT_TAIL(&budget->line, share, link);
    if (!uv_is_active((uv_handle_t *)&budget->check))
        uv_timer_start(&budget->check, check, CHECK_MILLISECONDS, CHECK_MILLISECONDS);
}

void budget_change(BudgetShare *share, Claim claim) {
    Budget *budget = share->budget;
    if (!budget || share->claim == claim)
        return;
    budget_leave(share);
    budget_join(budget, share, claim);
}

void budget_leave(BudgetShare *share) {
    if (share->budget)
        TAILQ_REMOVE(&share->budget->line, share, link);
    share->budget = NULL;
}

Budget *budget_create(uv_loop_t *loop, uint64_t limit_bytes) {
    Budget *budget = NEW(Budget);
    // An eighth is left to grow into between two checks. By default the limit is all of the machine's memory,
    // and once that is reached the kernel kills the largest child, which is likely the first in line.
    budget->shared_bytes = limit_bytes - limit_bytes / 8;
    TAILQ_INIT(&budget->line);
    uv_timer_init(loop, &budget->check);
    budget->check.data = budget;
    return budget;
}

static void on_closed(uv_handle_t *timer) {
    free(timer->data);
}

void budget_close(Budget *budget) {
    assert(TAILQ_EMPTY(&budget->line));
    uv_close((uv_handle_t *)&budget->check, on_closed);
}
