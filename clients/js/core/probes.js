// Blends light probes. Positions are [x, y, z] in the bake's space. See docs/probes.md.

/**
 * @typedef {{probes: number[], weights: number[]}} Blend
 * @typedef {{position: number[], sh: number[][], occlusion?: number[]}} Probe
 * @typedef {{probes: Probe[], tetrahedra: number[][], neighbours: number[][], triangles?: number[][]}} ProbesFile
 */

/** @type {(a: number[], b: number[]) => number[]} */
const minus = (a, b) => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
/** @type {(a: number[], b: number[]) => number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @type {(a: number[], b: number[]) => number[]} */
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

/** The weights of a tetrahedron's corners. @param {number[][]} corners @param {number[]} position */
function weightsInCell([origin, ...others], position) {
    const [a, b, c, p] = [...others, position].map((point) => minus(point, origin));
    const volume = dot(a, cross(b, c));
    const [x, y, z] = [cross(b, c), cross(c, a), cross(a, b)].map((normal) => dot(p, normal) / volume);
    return [1 - x - y - z, x, y, z];
}

/**
 * Weights for the points of a triangle among which the nearest to `position` is: the one under it, or else one
 * on each edge. Corners may coincide.
 * @param {number[][]} corners @param {number[]} position @returns {number[][]}
 */
function candidatesOnTriangle(corners, position) {
    const [a, b, p] = [corners[1], corners[2], position].map((point) => minus(point, corners[0]));
    const normal = cross(a, b);
    const [x, y] = [cross(p, b), cross(a, p)].map((area) => dot(area, normal) / dot(normal, normal));
    if (x >= 0 && y >= 0 && x + y <= 1) return [[1 - x - y, x, y]];
    return corners.map((start, i) => {
        const edge = minus(corners[(i + 1) % 3], start);
        const along = Math.min(Math.max(dot(minus(position, start), edge) / dot(edge, edge) || 0, 0), 1);
        const weights = [0, 0, 0];
        [weights[i], weights[(i + 1) % 3]] = [1 - along, along];
        return weights;
    });
}

/** @param {number[][]} rows @param {number[]} weights */
function weightedSum(rows, weights) {
    return rows[0].map((_, k) => rows.reduce((sum, row, i) => sum + row[k] * weights[i], 0));
}

/** Finds the probes around a position. The files of a bake's light groups share one. */
export class ProbeCells {
    #file;
    #hull;

    /** @param {ProbesFile} file The contents of probes.json, with at least one probe. */
    constructor(file) {
        this.#file = file;
        this.#hull = file.triangles ?? file.tetrahedra.flatMap((corners, cell) =>
            corners.filter((_, i) => file.neighbours[cell][i] < 0)
                .map((opposite) => corners.filter((corner) => corner !== opposite)));
    }

    /**
     * Outside the probes, this is the blend at the nearest point of their hull.
     * @param {number[]} position
     * @param {{cell: number}} [hint] Keep one for each object: the search starts where its last one ended.
     * @returns {Blend}
     */
    blend(position, hint = { cell: 0 }) {
        return this.#walk(position, hint) ?? this.#nearestOnHull(position);
    }

    /** @param {number[]} probes */
    #positions(probes) {
        return probes.map((probe) => this.#file.probes[probe].position);
    }

    /** @param {number[]} position @param {{cell: number}} hint @returns {Blend | null} */
    #walk(position, hint) {
        const { tetrahedra, neighbours } = this.#file;
        if (!(hint.cell < tetrahedra.length)) hint.cell = 0;
        for (let step = 0; step < tetrahedra.length; step++) {
            const probes = tetrahedra[hint.cell];
            const weights = weightsInCell(this.#positions(probes), position);
            const least = Math.min(...weights);
            if (least > -1e-6) return { probes, weights };
            const next = neighbours[hint.cell][weights.indexOf(least)];
            if (!(next >= 0)) break;
            hint.cell = next;
        }
        return null;
    }

    /** @param {number[]} position @returns {Blend} */
    #nearestOnHull(position) {
        let [nearest, least] = [{ probes: [0], weights: [1] }, Infinity];
        for (const probes of this.#hull) {
            const corners = this.#positions(probes);
            for (const weights of candidatesOnTriangle(corners, position)) {
                const gap = minus(weightedSum(corners, weights), position);
                if (dot(gap, gap) < least) [nearest, least] = [{ probes, weights }, dot(gap, gap)];
            }
        }
        return nearest;
    }
}

/** Nine RGB triples of radiance, in the order of probes.json. @param {ProbesFile} file @param {Blend} blend */
export function blendHarmonics(file, { probes, weights }) {
    return file.probes[0].sh.map((_, k) => weightedSum(probes.map((probe) => file.probes[probe].sh[k]), weights));
}

/** The visible share of the light of each shadowmask channel. @param {ProbesFile} file @param {Blend} blend */
export function blendOcclusion(file, { probes, weights }) {
    return weightedSum(probes.map((probe) => file.probes[probe].occlusion ?? [1, 1, 1, 1]), weights);
}
