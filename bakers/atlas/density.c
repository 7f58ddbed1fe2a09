// `texels_per_unit: auto`. A model of the texels needed gives a first guess; trial layouts do the rest.
#include "bakers/atlas/layout.h"

#define FIRST_SHARE 0.85 // of the room that the least layout leaves
#define SPARE_SHARE 0.8  // of the room that a layout leaves, for the next trial
#define CLOSE_ENOUGH 1.012
#define LEAST_STEP 1.005
enum { MOST_TRIALS = 12 };

// At density d the charts need about (area * d + outline) * d + least texels.
typedef struct Demand {
    double area, outline, least;
    double most_density; // beyond it some triangle is too large for a page
} Demand;

static void add_demand(Demand *demand, const LayoutRequest *request, const Family *family) {
    double border = 2 + layout_gap(request, family), area = 0, outline = 0, longest = 0;
    for (size_t i = 0; i < family->charts.charts.count; i++) {
        const Chart *chart = &family->charts.charts.items[i];
        area += chart->area;
        outline += (border - 0.5) * (chart->size.x + chart->size.y);
    }
    for (uint32_t i = 0; i < family->charts.face_count; i++) {
        Box2 box = face_bounds(&family->charts.faces[i]);
        longest = fmax(longest, max_f(box.high.x - box.low.x, box.high.y - box.low.y));
    }
    for (uint32_t i = 0; i < family->member_count; i++) {
        double copies = family->members[i].growth * family->members[i].growth;
        demand->area += copies * area * family->scale * family->scale;
        demand->outline += copies * outline * family->scale;
        demand->least += copies * (double)family->charts.charts.count * border * border;
    }
    PieceRules rules = layout_piece_rules(request, family, 1);
    if (area > 0 && rules.scale > 0)
        demand->most_density = fmin(demand->most_density, rules.most_cells / (longest * rules.scale));
}

// The density at which the charts need `texels` more than their least.
static double density_for(const Demand *demand, double texels) {
    if (!(demand->area > 0))
        return 1;
    double root = sqrt(demand->outline * demand->outline + 4 * demand->area * texels);
    return fmin(2 * texels / (demand->outline + root), demand->most_density);
}

typedef struct Search {
    const LayoutRequest *request;
    Layout *layout; // of the last trial
    LayoutResult result;
    double fits, fails; // the highest density known to fit, and the lowest known not to
    double used;        // texels of the box round the layout that fits
} Search;

static bool try_density(Search *search, double density) {
    layout_free(search->layout);
    search->result = layout_create(search->request, density, true, search->layout);
    *(search->result == LAYOUT_DONE ? &search->fits : &search->fails) = density;
    search->used = search->result == LAYOUT_DONE ? search->layout->used : search->used;
    return search->result == LAYOUT_DONE;
}

static void bracket(Search *search, const Demand *demand, double room) {
    static const double shares[] = {FIRST_SHARE, 0.72, 0.55, 0.3, 0.1, 0.001};
    for (size_t i = 0; i < COUNT_OF(shares) && !search->fits; i++) {
        double density = density_for(demand, shares[i] * room);
        try_density(search, fmin(density, 0.95 * search->fails));
    }
}

// Each trial spends what the best layout left of the page, or else halves the range that is in doubt.
static void refine(Search *search, const Demand *demand, double page) {
    for (int i = 0; i < MOST_TRIALS && search->fails > search->fits * CLOSE_ENOUGH; i++) {
        double spent = (demand->area * search->fits + demand->outline) * search->fits;
        double guess = density_for(demand, spent + SPARE_SHARE * fmax(page - search->used, 0));
        if (guess < search->fits * LEAST_STEP)
            return;
        try_density(search,
                    guess * CLOSE_ENOUGH < search->fails ? guess : sqrt(search->fits * search->fails));
    }
}

LayoutResult layout_create_auto(const LayoutRequest *request, Layout *layout) {
    Demand demand = {.most_density = INFINITY};
    for (size_t i = 0; i < request->families->list.count; i++)
        add_demand(&demand, request, &request->families->list.items[i]);
    double side = request->side + request->padding, page = fmin(side * side, (double)request->most_texels);
    *layout = (Layout){0};
    Search search = {.request = request, .layout = layout, .fails = INFINITY};
    if (demand.least < page)
        bracket(&search, &demand, page - demand.least);
    if (search.fits && demand.area > 0)
        refine(&search, &demand, fmin((double)request->side * request->side, page));
    if (search.fits && search.result == LAYOUT_DONE)
        return LAYOUT_DONE;
    // With too many charts for a page, as many texels again as they need at least go to their size.
    layout_free(layout);
    return layout_create(request, search.fits ? search.fits : density_for(&demand, fmax(demand.least, page)),
                         false, layout);
}
