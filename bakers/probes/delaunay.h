// The Delaunay tetrahedralisation of light probes, as probes.json holds it. See docs/probes.md.
#ifndef KILN_BAKERS_PROBES_DELAUNAY_H
#define KILN_BAKERS_PROBES_DELAUNAY_H

#include <stddef.h>
#include <stdint.h>

typedef struct Delaunay {
    int32_t (*tetrahedra)[4]; // probes a, b, c, d with (b - a) x (c - a) . (d - a) > 0
    int32_t (*neighbours)[4]; // the tetrahedron across the face opposite each corner, or -1
    size_t tetrahedron_count;
    // Only for probes that span no volume, which have no tetrahedra. A layer gives its Delaunay triangles, a
    // line its segments as (a, b, b), and a single place (a, a, a).
    int32_t (*triangles)[3];
    size_t triangle_count;
} Delaunay;

// `positions` holds x, y and z of each probe, all finite. Of probes in one place only the first is used.
Delaunay delaunay_build(const double *positions, size_t count);
void delaunay_free(Delaunay *mesh);

#endif
