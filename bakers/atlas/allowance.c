#include "bakers/atlas/allowance.h"

#define BACKDROP_METRES 19.9 // a triangle this long is no wall or floor of a room
#define LEAST_DENSITY 1e-9   // that the settings take
#define HEADROOM 0.95        // of the limit: remeshing at another density cuts slightly other charts
enum { MOST_BACKDROP_PAGES = 64, BISECTIONS = 16, MOST_TRIALS = 10 };

typedef struct Tally {
    double plain;                       // texels of all but the backdrops
    double backdrops, shrunk_backdrops; // as asked, and as laid out
} Tally;

// As pieces.c does, this shrinks all of a chart's oversized faces by what the largest needs along each axis.
static void tally_chart(const Family *family, const Chart *chart, const PieceRules *rules, double copies,
                        Tally *tally) {
    double most = rules->most_cells / rules->scale, width = most, height = most, fitting = 0, oversized = 0;
    for (uint32_t i = 0; i < chart->count; i++) {
        const Face *face = &family->charts.faces[chart->first + i];
        Box2 box = face_bounds(face);
        Vec2 size = vec2_sub(box.high, box.low);
        *(max_f(size.x, size.y) > most ? &oversized : &fitting) += fabsf(face_signed_area(face));
        width = fmax(width, size.x);
        height = fmax(height, size.y);
    }
    double texels = copies * rules->scale * rules->scale;
    bool is_backdrop = oversized > 0 && fmax(width, height) * family->unit >= BACKDROP_METRES;
    tally->plain += texels * (is_backdrop ? fitting : fitting + oversized);
    if (is_backdrop) {
        tally->backdrops += texels * oversized;
        tally->shrunk_backdrops += texels * oversized * (most / width) * (most / height);
    }
}

static void tally_family(const LayoutRequest *request, const Family *family, double density, Tally *tally) {
    PieceRules rules = layout_piece_rules(request, family, density);
    double copies = 0;
    for (uint32_t i = 0; i < family->member_count; i++)
        copies += family->members[i].growth * family->members[i].growth;
    for (size_t i = 0; i < family->charts.charts.count; i++)
        tally_chart(family, &family->charts.charts.items[i], &rules, copies, tally);
}

// What fills page after page even when it is shrunk is the scene itself, as in one made in centimetres.
static double tally_texels(const LayoutRequest *request, const Tally *tally) {
    bool are_few = tally->shrunk_backdrops <= (double)MOST_BACKDROP_PAGES * request->side * request->side;
    return tally->plain + (are_few ? tally->shrunk_backdrops : tally->backdrops);
}

Asked allowance_asked(const LayoutRequest *request, double density) {
    Tally all = {0};
    const Family *greediest = NULL;
    double most = -1;
    for (size_t i = 0; i < request->families->list.count; i++) {
        const Family *family = &request->families->list.items[i];
        Tally own = {0};
        tally_family(request, family, density, &own);
        all = (Tally){all.plain + own.plain, all.backdrops + own.backdrops,
                      all.shrunk_backdrops + own.shrunk_backdrops};
        if (tally_texels(request, &own) > most) {
            most = tally_texels(request, &own);
            greediest = family;
        }
    }
    return (Asked){tally_texels(request, &all), greediest};
}

static bool is_allowed(const LayoutRequest *request, double density) {
    return allowance_asked(request, density).texels <= HEADROOM * (double)request->most_texels;
}

static double highest_allowed(const LayoutRequest *request, double high) {
    double low = LEAST_DENSITY;
    for (int i = 0; i < BISECTIONS; i++) {
        double middle = sqrt(low * high);
        *(is_allowed(request, middle) ? &low : &high) = middle;
    }
    return low;
}

double allowance_round_down(double density) {
    double step = pow(10, floor(log10(density)) - 1);
    return (float)(floor(density / step) * step);
}

// Gaps and the room that packing wastes show only in a layout. Each miss takes a longer step down.
double allowance_fitting_density(const LayoutRequest *request, double refused) {
    double density = highest_allowed(request, refused), room = HEADROOM * (double)request->most_texels;
    for (int trial = 0; trial < MOST_TRIALS && density > LEAST_DENSITY; trial++) {
        density = allowance_round_down(density);
        Layout layout;
        bool fits = layout_create(request, density, false, &layout) == LAYOUT_DONE && layout.texels <= room;
        double share = room / layout.texels;
        layout_free(&layout);
        if (fits && is_allowed(request, density))
            return density;
        density *= pow(fmin(share, HEADROOM), 0.5 * (1 << trial / 2));
    }
    return 0;
}
