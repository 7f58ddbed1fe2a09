#include "protocol/alloc.h"
#include "tests/support/scene_fixture.h"
#include "tests/support/suite.h"

#include <string.h>

enum { NODES = 6, LEFT_OUT = -1 };

// House holds Wall1, which holds a node with no name. Wall2's own scale is 7, and Wall1's shadows are off.
static SceneFixture *load(const char *objects, const char *house_extras) {
    static const char *const NAMES[NODES] = {NULL, "Wall1", "House", "Wall2", "Wall[1]", "Tree"};
    GltfBuilder *gltf = gltf_create();
    int mesh = gltf_mesh(gltf, gltf_floor(1, 0), GLTF_NONE);
    for (int i = 0; i < NODES; i++)
        gltf_node(gltf, mesh, (GltfNode){.name = NAMES[i]});
    gltf_add_child(gltf, 2, 1);
    gltf_add_child(gltf, 1, 0);
    gltf_set(gltf, "nodes/1/extras/kiln", "{'cast_shadows': false}");
    gltf_set(gltf, "nodes/2/extras/kiln", house_extras);
    gltf_set(gltf, "nodes/3/extras/kiln", "{'scale': 7}");
    char *text = alloc_printf("{'objects': {%s}}", objects);
    SceneFixture *fixture = fixture_with(gltf, text);
    free(text);
    return fixture;
}

static const struct {
    const char *objects, *house_extras;
    float scales[NODES]; // 0 for no lightmap
} CASES[] = {
    {"", "{}", {1, 1, 1, 7, 1, 1}},
    {"", "{'scale': 2}", {2, 2, 2, 7, 1, 1}},
    {"'House': {'scale': 3}", "{'scale': 2}", {3, 3, 3, 7, 1, 1}},
    {"'Wall?': {'scale': 3}", "{'scale': 2}", {3, 3, 2, 3, 1, 1}},
    {"'Wall[1]': {'scale': 3}, 'Wall[[]1]*': {'scale': 4}", "{}", {1, 1, 1, 7, 3, 1}},
    {"'Wall*': {'scale': 3}, '*': {'scale': 4}, 'Wall2': {'static': true}", "{}", {4, 3, 4, 3, 3, 4}},
    {"'T*': {'scale': 3}, '*e': {'scale': 4}", "{}", {4, 4, 4, 7, 1, 3}},
    {"'node 0': {'scale': 0}, 'Tree': {'receive': 'probes'}", "{}", {0, 1, 1, 7, 1, 0}},
    {"'node 0': {'static': true}", "{'static': false}", {1, LEFT_OUT, LEFT_OUT, 7, 1, 1}},
    {"'*': {'static': false}", "{}", {LEFT_OUT, LEFT_OUT, LEFT_OUT, LEFT_OUT, LEFT_OUT, LEFT_OUT}},
};

START_TEST(each_key_comes_from_the_strongest_entry_of_the_nearest_node) {
    SceneFixture *fixture = load(CASES[_i].objects, CASES[_i].house_extras);
    ck_assert_msg(fixture->scene, "%s", fixture->error.message);
    float scales[NODES] = {LEFT_OUT, LEFT_OUT, LEFT_OUT, LEFT_OUT, LEFT_OUT, LEFT_OUT};
    for (uint32_t i = 0; i < fixture->scene->surface_count; i++) {
        const Surface *surface = &fixture->scene->surfaces[i];
        scales[surface->node] = surface->lightmapped ? surface->density_scale : 0;
        ck_assert(surface->casts_shadows == (surface->node > 1));
    }
    for (int i = 0; i < NODES; i++)
        ck_assert_float_eq(scales[i], CASES[_i].scales[i]);
    fixture_free(fixture);
}
END_TEST

static const struct {
    const char *objects, *house_extras, *field, *says;
} REFUSALS[] = {
    {"'Huose': {}", "{}", "objects.Huose", "did you mean \"House\"?"},
    {"'tree*': {}", "{}", "objects.tree*", "did you mean \"Tree\"?"},
    {"'node*': {}", "{}", "objects.node*", "matches no node"},
    {"", "{'sacle': 1}", "extras.kiln.sacle", "node 2 \"House\": unknown setting"},
    {"", "{'static': 'no'}", "extras.kiln.static", "true or false"},
    {"", "3", "extras.kiln", "an object"},
};

START_TEST(refusals_name_the_entry_or_the_node) {
    SceneFixture *fixture = load(REFUSALS[_i].objects, REFUSALS[_i].house_extras);
    ck_assert(!fixture->scene && fixture->error.code == ERROR_BAD_SETTING);
    ck_assert_str_eq(fixture->error.field, REFUSALS[_i].field);
    ck_assert_msg(strstr(fixture->error.message, REFUSALS[_i].says), "%s", fixture->error.message);
    fixture_free(fixture);
}
END_TEST

void add_tests(TCase *tests) {
    tcase_add_loop_test(tests, each_key_comes_from_the_strongest_entry_of_the_nearest_node, 0,
                        COUNT_OF(CASES));
    tcase_add_loop_test(tests, refusals_name_the_entry_or_the_node, 0, COUNT_OF(REFUSALS));
}
