// Whether anything stands between two points on a tile's surfaces. Spans are traced sixteen at a time.
#ifndef KILN_BAKERS_TRACE_SPANS_H
#define KILN_BAKERS_TRACE_SPANS_H

#include "bakers/texels/tile.h"
#include "bakers/trace/tracer.h"

// Where a span's answer goes: one of the two is added to the flags.
typedef struct SpanAnswer {
    uint8_t *flags;
    uint8_t if_open, if_blocked;
} SpanAnswer;

// Starts zeroed but for the tile and the tracer.
typedef struct Spans {
    Vec3Lanes from, from_normal, to, to_normal;
    SpanAnswer answers[LANES];
    Lod lods[LANES];
    int count;
    const Tile *tile;
    const Tracer *tracer;
    uint64_t ray_count;
} Spans;

// Answers the spans that wait.
void spans_flush(Spans *spans);

static inline void spans_queue(Spans *spans, TexelPoint from, TexelPoint to, SpanAnswer answer) {
    int lane = spans->count++;
    lanes_set(&spans->from, lane, tile_position(spans->tile, from));
    lanes_set(&spans->from_normal, lane, tile_face_normal(spans->tile, from));
    lanes_set(&spans->to, lane, tile_position(spans->tile, to));
    lanes_set(&spans->to_normal, lane, tile_face_normal(spans->tile, to));
    spans->lods[lane] = tracer_chart_lod(spans->tracer, spans->tile->triangles[from.triangle].chart);
    spans->answers[lane] = answer;
    if (spans->count == LANES)
        spans_flush(spans);
}

// Those of a texel's points, among `others`, that the point `anchor` cannot see. No span may be waiting.
uint32_t spans_hidden_points(Spans *spans, const Texel *texel, int anchor, uint32_t others);

#endif
