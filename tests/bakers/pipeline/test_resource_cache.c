#include "bakers/pipeline/resource_cache.h"
#include "protocol/alloc.h"
#include "tests/support/suite.h"

typedef struct Value {
    const struct Value *held;
} Value;

static ResourceCache *cache;
static int loads, alive;

// The context is a value to hold, or NULL.
static void *load(void *held, Error *error) {
    (void)error;
    Value *value = NEW(Value);
    value->held = held;
    loads++, alive++;
    return value;
}

static void destroy(void *value) {
    resource_release(cache, ((Value *)value)->held);
    alive--;
    free(value);
}

static void *refuse(void *context, Error *error) {
    (void)context;
    loads++;
    error_set(error, ERROR_IO, "no luck");
    return NULL;
}

static const ResourceKind VALUES = {.load = load, .destroy = destroy}, FAILING = {.load = refuse};

static const void *acquire(const ResourceKind *kind, uint8_t number, const void *held, Error *error) {
    return resource_acquire(cache, &(ResourceName){kind, number, blob_id_of((Bytes){&number, 1})},
                            (void *)held, error);
}

static bool has_layer(const void *layer, const ResourceName *name) {
    return name->layer == *(const uint32_t *)layer;
}

START_TEST(a_resource_stays_while_it_is_wanted_or_held) {
    Pool *pool = pool_create(1);
    cache = resource_cache_create(pool);
    resource_release(cache, acquire(&VALUES, 1, NULL, NULL));
    resource_release(cache, acquire(&VALUES, 2, acquire(&VALUES, 1, NULL, NULL), NULL));
    const void *third = acquire(&VALUES, 3, NULL, NULL);
    ck_assert_int_eq(loads, 3);
    resource_cache_review(cache, has_layer, &(uint32_t){2});
    ck_assert_int_eq(alive, 3);
    resource_release(cache, third);
    ck_assert_int_eq(alive, 2);
    resource_cache_review(cache, has_layer, &(uint32_t){0});
    ck_assert_int_eq(alive, 0);
    resource_cache_free(cache);
    pool_destroy(pool);
}
END_TEST

START_TEST(a_failure_is_not_remembered) {
    Pool *pool = pool_create(1);
    cache = resource_cache_create(pool);
    loads = 0;
    Error error;
    ck_assert(!acquire(&FAILING, 1, NULL, &error) && !acquire(&FAILING, 1, NULL, &error));
    ck_assert_str_eq(error.message, "no luck");
    ck_assert_int_eq(loads, 2);
    resource_cache_free(cache);
    pool_destroy(pool);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_test(tests, a_resource_stays_while_it_is_wanted_or_held);
    tcase_add_test(tests, a_failure_is_not_remembered);
}
