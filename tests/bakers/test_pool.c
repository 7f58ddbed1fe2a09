#include "bakers/core/pool.h"
#include "tests/support/suite.h"

enum { SIDE = 40 };

typedef struct Grid {
    Pool *pool;
    atomic_uint visits[SIDE][SIDE];
    atomic_bool done;
} Grid;

static void visit_cell(void *context, size_t column) {
    atomic_uint *row = context;
    row[column]++;
}

static void visit_row(void *context, size_t row) {
    Grid *grid = context;
    pool_for(grid->pool, SIDE, visit_cell, grid->visits[row]);
}

static void visit_grid(void *context) {
    Grid *grid = context;
    pool_for(grid->pool, SIDE, visit_row, grid);
    pool_signal(grid->pool, &grid->done);
}

START_TEST(nested_loops_in_a_task_visit_each_index_once) {
    Grid grid = {.pool = pool_create((unsigned)_i)};
    pool_submit(grid.pool, visit_grid, &grid);
    pool_wait(grid.pool, &grid.done);
    for (int i = 0; i < SIDE * SIDE; i++)
        ck_assert_uint_eq(grid.visits[i / SIDE][i % SIDE], 1);
    pool_destroy(grid.pool);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, nested_loops_in_a_task_visit_each_index_once, 1, 6);
}
