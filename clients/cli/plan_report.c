#include "clients/cli/plan_report.h"

#include "clients/cli/console.h"
#include "protocol/buffer.h"

enum { SHOWN_PAGES = 6, SHOWN_OBJECTS = 10 };

static void print_pages(const KilnPlan *plan) {
    size_t count = kiln_plan_count(plan, "pages");
    Buffer line = {0};
    buffer_printf(&line, "pages      %zu", count);
    for (size_t i = 0; i < count && i < SHOWN_PAGES; i++)
        buffer_printf(&line, "%s %.0f x %.0f", i ? "," : ":",
                      kiln_plan_item_number(plan, "pages", i, "width"),
                      kiln_plan_item_number(plan, "pages", i, "height"));
    console_line(stdout, "%s%s", (const char *)line.data, count > SHOWN_PAGES ? ", ..." : "");
    buffer_free(&line);
    double texels = kiln_plan_number(plan, "texels");
    if (texels <= 0)
        return;
    console_line(stdout, "texels     %s, %.0f%% of them on surfaces", console_count(texels).text,
                 100 * kiln_plan_number(plan, "covered_texels") / texels);
    console_line(stdout, "density    %.4g texels a metre", kiln_plan_number(plan, "texels_per_unit"));
}

static void print_objects(const KilnPlan *plan) {
    size_t count = kiln_plan_count(plan, "objects");
    if (count)
        console_line(stdout, "%s", "");
    for (size_t i = 0; i < count && i < SHOWN_OBJECTS; i++) {
        if (i == 0)
            console_line(stdout, "%6s  %10s  %10s  OBJECT", "SHARE", "TEXELS", "TRIANGLES");
        console_line(stdout, "%5.1f%%  %10.0f  %10.0f  %s",
                     100 * kiln_plan_item_number(plan, "objects", i, "share"),
                     kiln_plan_item_number(plan, "objects", i, "texels"),
                     kiln_plan_item_number(plan, "objects", i, "triangles"),
                     kiln_plan_item_text(plan, "objects", i, "name"));
    }
}

static void print_files(const KilnPlan *plan, const char *label, const char *count, const char *bytes) {
    if (kiln_plan_number(plan, count) > 0)
        console_line(stdout, "%-10s %s, in up to %s", label,
                     console_count(kiln_plan_number(plan, count)).text,
                     console_bytes(kiln_plan_number(plan, bytes)).text);
}

void plan_report(const KilnPlan *plan) {
    double objects = kiln_plan_number(plan, "object_count");
    print_pages(plan);
    console_line(stdout, "triangles  %s, in %.0f object%s",
                 console_count(kiln_plan_number(plan, "triangles")).text, objects, objects == 1 ? "" : "s");
    if (kiln_plan_count(plan, "groups"))
        console_line(stdout, "groups     %zu, each with lightmaps of its own",
                     kiln_plan_count(plan, "groups"));
    if (kiln_plan_number(plan, "probes") > 0)
        console_line(stdout, "probes     %s", console_count(kiln_plan_number(plan, "probes")).text);
    print_files(plan, "images", "lightmap_files", "lightmap_bytes");
    print_files(plan, "cubes", "reflections", "reflection_bytes");
    print_files(plan, "textures", "output_files", "output_bytes");
    if (kiln_plan_number(plan, "volume_probes") > 0)
        console_line(stdout, "volume     %s probes, in %.0f files of at most %s in all",
                     console_count(kiln_plan_number(plan, "volume_probes")).text,
                     kiln_plan_number(plan, "volume_files"),
                     console_bytes(kiln_plan_number(plan, "volume_bytes")).text);
    if (kiln_plan_number(plan, "unlit_bytes") > 0)
        console_line(stdout, "unlit.glb  %s texels, in at most %s",
                     console_count(kiln_plan_number(plan, "unlit_texels")).text,
                     console_bytes(kiln_plan_number(plan, "unlit_bytes")).text);
    console_line(stdout, "memory     about %s, %s the limit of %s",
                 console_bytes(kiln_plan_number(plan, "peak_memory_bytes")).text,
                 kiln_plan_number(plan, "fits_in_memory") > 0 ? "within" : "above",
                 console_bytes(kiln_plan_number(plan, "memory_limit_bytes")).text);
    print_objects(plan);
}

void plan_report_warnings(const KilnPlan *plan) {
    fflush(stdout);
    for (size_t i = 0; i < kiln_plan_count(plan, "warnings"); i++)
        console_warning(kiln_plan_item_text(plan, "warnings", i, "message"),
                        kiln_plan_item_text(plan, "warnings", i, "code"));
}
