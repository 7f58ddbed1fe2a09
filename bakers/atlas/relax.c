// Each triangle is tilted into the plane instead of being projected onto it, which keeps its true shape. The
// vertices then go where they fit those shapes best, in the least squares: a Poisson equation.
#include "bakers/atlas/relax.h"

#include "bakers/core/sets.h"

#define LEVEL_COSINE 0.99f // a chart whose faces all tilt less is foreshortened by 1% at most
#define SETTLED 1e-7       // the squared residual, over the chart's area
enum { MOST_ITERATIONS = 192 };

typedef double Point __attribute__((vector_size(2 * sizeof(double))));

// A tilted triangle. Edge i runs from corner i to the next.
typedef struct Element {
    uint32_t vertices[3];
    float weights[3]; // the cotangent of the angle that faces the edge
    Vec2 edges[3];
} Element;

typedef struct Mesh {
    Element *elements;
    Point *points;
    uint32_t element_count, point_count;
    double area;
} Mesh;

static Point to_point(Vec2 vector) {
    return (Point){vector.x, vector.y};
}

static double point_dot(Point a, Point b) {
    return a[0] * b[0] + a[1] * b[1];
}

// By the least rotation that takes its normal to the axis.
static Element tilt(const ProjectedChart *chart, uint32_t triangle) {
    Facet facet = chart->topology->facets[triangle];
    Vec3 tangent, bitangent, halfway = vec3_add(facet.normal, chart->axis);
    vec3_frame(chart->axis, &tangent, &bitangent);
    Element element = {0};
    for (uint32_t i = 0; i < 3; i++) {
        Vec3 edge = topology_edge_vector(chart->topology, 3 * triangle + i);
        edge = vec3_add_scaled(edge, halfway, -vec3_dot(edge, chart->axis) / vec3_dot(halfway, chart->axis));
        element.edges[i] = (Vec2){vec3_dot(edge, tangent), vec3_dot(edge, bitangent)};
    }
    for (int i = 0; i < 3; i++)
        element.weights[i] =
            -vec2_dot(element.edges[(i + 1) % 3], element.edges[(i + 2) % 3]) / (2 * facet.area);
    return element;
}

// Sets of the chart's corners, one for each vertex.
static uint32_t *join_corners(const ProjectedChart *chart) {
    uint32_t *sets = sets_create(3 * chart->count);
    for (uint32_t corner = 0; corner < 3 * chart->count; corner++) {
        uint32_t twin = chart->topology->twins[3 * chart->faces[corner / 3].triangle + corner % 3];
        uint32_t other = twin == NO_INDEX ? NO_INDEX : chart->slots[twin / 3] - chart->first_slot;
        if (other < chart->count)
            sets_join(sets, corner, 3 * other + edge_next(twin) % 3);
    }
    return sets;
}

// A vertex starts where its first triangle puts it. That gets the chart's large features right, which the
// solver would be slowest to find.
static Point first_guess(const Mesh *mesh, const Element *element, int corner) {
    int next = (corner + 1) % 3, previous = (corner + 2) % 3;
    return (mesh->points[element->vertices[next]] - to_point(element->edges[corner]) +
            mesh->points[element->vertices[previous]] + to_point(element->edges[previous])) /
           2;
}

static Mesh mesh_create(const ProjectedChart *chart) {
    Mesh mesh = {NEW_ARRAY(Element, chart->count), NEW_ARRAY(Point, 3 * (size_t)chart->count), chart->count,
                 0, 0};
    uint32_t *sets = join_corners(chart);
    for (uint32_t i = 0; i < chart->count; i++) {
        Element *element = &mesh.elements[i];
        *element = tilt(chart, chart->faces[i].triangle);
        mesh.area += chart->topology->facets[chart->faces[i].triangle].area;
        int fresh = -1;
        for (int corner = 0; corner < 3; corner++) {
            uint32_t root = sets_root(sets, 3 * i + corner);
            fresh = root == 3 * i + corner ? corner : fresh;
            element->vertices[corner] =
                fresh == corner ? mesh.point_count++ : mesh.elements[root / 3].vertices[root % 3];
        }
        if (i == 0) {
            mesh.points[1] = to_point(element->edges[0]);
            mesh.points[2] = -to_point(element->edges[2]);
        } else if (fresh >= 0) {
            mesh.points[element->vertices[fresh]] = first_guess(&mesh, element, fresh);
        }
    }
    free(sets);
    return mesh;
}

typedef struct Unknown {
    Point residual, direction, product;
    double diagonal;
} Unknown;

static void start_solve(const Mesh *mesh, Unknown *unknowns) {
    for (const Element *element = mesh->elements; element < mesh->elements + mesh->element_count; element++)
        for (int i = 0; i < 3; i++) {
            uint32_t from = element->vertices[i], to = element->vertices[(i + 1) % 3];
            Point pull = (to_point(element->edges[i]) - (mesh->points[to] - mesh->points[from])) *
                         (double)element->weights[i];
            unknowns[to].residual += pull;
            unknowns[from].residual -= pull;
            unknowns[to].diagonal += element->weights[i];
            unknowns[from].diagonal += element->weights[i];
        }
}

// Sets the products of the matrix and the direction, and returns the curvature along it.
static double multiply(const Mesh *mesh, Unknown *unknowns) {
    double curvature = 0;
    for (const Element *element = mesh->elements; element < mesh->elements + mesh->element_count; element++)
        for (int i = 0; i < 3; i++) {
            Unknown *from = &unknowns[element->vertices[i]], *to = &unknowns[element->vertices[(i + 1) % 3]];
            Point stretch = to->direction - from->direction, pull = stretch * (double)element->weights[i];
            to->product += pull;
            from->product -= pull;
            curvature += point_dot(pull, stretch);
        }
    return curvature;
}

// Conjugate gradients, preconditioned by the diagonal.
static void solve(Mesh *mesh) {
    Unknown *unknowns = NEW_ARRAY(Unknown, mesh->point_count), *end = unknowns + mesh->point_count;
    start_solve(mesh, unknowns);
    double before = INFINITY;
    for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
        double size = 0;
        for (const Unknown *unknown = unknowns; unknown < end; unknown++)
            size += point_dot(unknown->residual, unknown->residual) / unknown->diagonal;
        if (!(size > SETTLED * mesh->area))
            break;
        for (Unknown *unknown = unknowns; unknown < end; unknown++) {
            unknown->direction = unknown->residual / unknown->diagonal + unknown->direction * (size / before);
            unknown->product = (Point){0};
        }
        double distance = size / multiply(mesh, unknowns);
        for (uint32_t i = 0; i < mesh->point_count; i++) {
            mesh->points[i] += unknowns[i].direction * distance;
            unknowns[i].residual -= unknowns[i].product * distance;
        }
        before = size;
    }
    free(unknowns);
}

static Face moved_face(const Mesh *mesh, uint32_t index, uint32_t triangle) {
    Face face = {.triangle = triangle};
    for (int i = 0; i < 3; i++) {
        Point point = mesh->points[mesh->elements[index].vertices[i]];
        face.corners[i] = (Vec2){(float)point[0], (float)point[1]};
    }
    return face;
}

// The symmetric Dirichlet energy times the area: 4 times the area at best, and infinite for a flipped face.
static double distortion(const Element *element, const Face *face, double area) {
    double squares = 0, ratio = face_signed_area(face) / area;
    for (int i = 0; i < 3; i++) {
        Point edge = to_point(face->corners[(i + 1) % 3]) - to_point(face->corners[i]);
        squares += element->weights[i] * point_dot(edge, edge) / 2;
    }
    return ratio > 0 ? squares * (1 + 1 / (ratio * ratio)) : INFINITY;
}

static bool is_better(const Mesh *mesh, const ProjectedChart *chart) {
    double before = 0, after = 0;
    for (uint32_t i = 0; i < chart->count; i++) {
        Face face = moved_face(mesh, i, chart->faces[i].triangle);
        double area = chart->topology->facets[face.triangle].area;
        before += distortion(&mesh->elements[i], &chart->faces[i], area);
        after += distortion(&mesh->elements[i], &face, area);
    }
    return after < before;
}

static bool is_level(const ProjectedChart *chart) {
    for (uint32_t i = 0; i < chart->count; i++)
        if (vec3_dot(chart->topology->facets[chart->faces[i].triangle].normal, chart->axis) < LEVEL_COSINE)
            return false;
    return true;
}

bool relax_chart(const ProjectedChart *chart) {
    if (is_level(chart))
        return false;
    Mesh mesh = mesh_create(chart);
    solve(&mesh);
    bool better = is_better(&mesh, chart);
    for (uint32_t i = 0; i < chart->count && better; i++)
        chart->faces[i] = moved_face(&mesh, i, chart->faces[i].triangle);
    free(mesh.points);
    free(mesh.elements);
    return better;
}
