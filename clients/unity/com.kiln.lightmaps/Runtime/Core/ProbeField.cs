using System;
using System.Collections.Generic;

namespace Kiln
{
    /// <summary>A bake's light probes in Unity's space, and the blend of them at any place.</summary>
    [Serializable]
    public sealed class ProbeField
    {
        /// <summary>A probe's values are the 27 of SphericalHarmonicsL2, red first, and then the occlusion
        /// of the four shadowmask channels.</summary>
        public const int Harmonics = 27, Stride = 31;
        const float SamePlace = 0.01f; // metres
        const float OnFace = -1e-4f;

        public Float3[] positions = {};
        public float[] values = {};
        /// <summary>Four probes for each cell, and the cell opposite each of them or -1.</summary>
        public int[] tetrahedra = {}, neighbours = {};
        /// <summary>Triangles: the cells' outer faces, or all there is of a set without volume.</summary>
        public int[] hull = {};

        readonly int[] corners = new int[4];
        readonly float[] weights = new float[4];

        public static int[] OuterFaces(int[] tetrahedra, int[] neighbours)
        {
            var faces = new List<int>();
            for (int face = 0; face < neighbours.Length; face++)
                for (int step = 1; neighbours[face] < 0 && step < 4; step++)
                    faces.Add(tetrahedra[face - face % 4 + (face + step) % 4]);
            return faces.ToArray();
        }

        /// <summary>Fills `Stride` values. The search starts at `cell`, so keep that for the object's next
        /// lookup.</summary>
        public void Sample(Float3 place, ref int cell, float[] result)
        {
            Locate(place, ref cell);
            Array.Clear(result, 0, Stride);
            for (int corner = 0; corner < 4; corner++)
                for (int i = 0; i < Stride; i++)
                    result[i] += weights[corner] * values[corners[corner] * Stride + i];
        }

        /// <summary>Samples the field that holds the place, or else the nearest one.</summary>
        public static void SampleNearest(List<ProbeField> fields, Float3 place, ref int cell, float[] result)
        {
            ProbeField nearest = fields[0];
            float best = float.PositiveInfinity;
            for (int i = 0; fields.Count > 1 && best > 0 && i < fields.Count; i++)
            {
                float distance = fields[i].Locate(place, ref cell);
                nearest = distance < best ? fields[i] : nearest;
                best = Math.Min(best, distance);
            }
            nearest.Sample(place, ref cell, result);
        }

        /// <summary>The index of the probe that is at this place, or -1.</summary>
        public int Find(Float3 place, ref int cell)
        {
            Locate(place, ref cell);
            int heaviest = 0;
            for (int corner = 1; corner < 4; corner++)
                heaviest = weights[corner] > weights[heaviest] ? corner : heaviest;
            return (positions[corners[heaviest]] - place).Length() < SamePlace ? corners[heaviest] : -1;
        }

        // Sets the corners and weights, and returns the distance to the hull, or 0 within it.
        float Locate(Float3 place, ref int cell) => Walk(place, ref cell) ? 0 : NearestOfHull(place);

        bool Walk(Float3 place, ref int cell)
        {
            int cells = tetrahedra.Length / 4;
            cell = cell < cells ? cell : 0;
            for (int step = 0; step < cells; step++)
            {
                Array.Copy(tetrahedra, 4 * cell, corners, 0, 4);
                int lightest = WeighCell(place);
                if (weights[lightest] >= OnFace)
                    return true;
                if (neighbours[4 * cell + lightest] < 0)
                    return false;
                cell = neighbours[4 * cell + lightest];
            }
            return false;
        }

        // Returns the corner whose opposite face the place lies farthest beyond.
        int WeighCell(Float3 place)
        {
            Float3 origin = positions[corners[0]], p = place - origin;
            Float3 a = positions[corners[1]] - origin, b = positions[corners[2]] - origin;
            Float3 c = positions[corners[3]] - origin;
            float volume = a.Cross(b).Dot(c);
            weights[1] = p.Cross(b).Dot(c) / volume;
            weights[2] = a.Cross(p).Dot(c) / volume;
            weights[3] = a.Cross(b).Dot(p) / volume;
            weights[0] = 1 - weights[1] - weights[2] - weights[3];
            int lightest = 0;
            for (int corner = 1; corner < 4; corner++)
                lightest = weights[corner] < weights[lightest] ? corner : lightest;
            return lightest;
        }

        float NearestOfHull(Float3 place)
        {
            float best = float.PositiveInfinity;
            for (int first = 0; first < hull.Length; first += 3)
            {
                TryFace(place, hull[first], hull[first + 1], hull[first + 2], ref best);
                for (int edge = 0; edge < 3; edge++)
                    TryEdge(place, hull[first + edge], hull[first + (edge + 1) % 3], ref best);
            }
            return best;
        }

        void TryFace(Float3 place, int a, int b, int c, ref float best)
        {
            Float3 u = positions[b] - positions[a], v = positions[c] - positions[a], p = place - positions[a];
            Float3 normal = u.Cross(v);
            float area = normal.Dot(normal);
            float s = p.Cross(v).Dot(normal) / area, t = u.Cross(p).Dot(normal) / area;
            if (area > 0 && s >= 0 && t >= 0 && s + t <= 1)
                Offer((p - u * s - v * t).Length(), a, b, c, s, t, ref best);
        }

        void TryEdge(Float3 place, int a, int b, ref float best)
        {
            Float3 u = positions[b] - positions[a], p = place - positions[a];
            float s = u.Dot(u) > 0 ? Math.Max(0, Math.Min(1, p.Dot(u) / u.Dot(u))) : 0;
            Offer((p - u * s).Length(), a, b, b, s, 0, ref best);
        }

        void Offer(float distance, int a, int b, int c, float ofB, float ofC, ref float best)
        {
            if (distance >= best)
                return;
            best = distance;
            corners[0] = corners[3] = a;
            corners[1] = b;
            corners[2] = c;
            weights[0] = 1 - ofB - ofC;
            weights[1] = ofB;
            weights[2] = ofC;
            weights[3] = 0;
        }
    }
}
