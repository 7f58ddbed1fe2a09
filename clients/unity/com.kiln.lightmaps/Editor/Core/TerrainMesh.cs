using System;
using System.Collections.Generic;

namespace Kiln
{
    /// <summary>A terrain as a grid, with its layers' albedo at each vertex.</summary>
    public sealed class TerrainMesh
    {
        const int MostCells = 1024; // along a side
        public static readonly Float3 BareAlbedo = new Float3(0.5f, 0.5f, 0.5f);

        readonly TerrainShape terrain;
        readonly int step, cells;

        public MeshArrays Mesh { get; }
        public Float3[] Albedos { get; }

        public TerrainMesh(TerrainShape terrain)
        {
            this.terrain = terrain;
            // Unity's heightmaps have a power of two of cells.
            step = Math.Max(1, (terrain.Heights.GetLength(0) - 1) / MostCells);
            cells = (terrain.Heights.GetLength(0) - 1) / step;
            int count = (cells + 1) * (cells + 1);
            Mesh = new MeshArrays { Positions = new Float3[count], Normals = new Float3[count] };
            Mesh.Name = terrain.Name;
            Mesh.Uv = new float[2 * count];
            Mesh.Submeshes = new[] { Triangles() };
            Albedos = new Float3[count];
            for (int i = 0; i < count; i++)
            {
                int x = i % (cells + 1), z = i / (cells + 1);
                Mesh.Positions[i] = Point(x, z);
                Float3 alongX = Point(x + 1, z) - Point(x - 1, z), alongZ = Point(x, z + 1) - Point(x, z - 1);
                Mesh.Normals[i] = alongZ.Cross(alongX).Normalized();
                Mesh.Uv[2 * i] = (float)x / cells;
                Mesh.Uv[2 * i + 1] = (float)z / cells;
                Albedos[i] = Albedo(x, z);
            }
        }

        Float3 Point(int x, int z)
        {
            x = Math.Max(0, Math.Min(cells, x));
            z = Math.Max(0, Math.Min(cells, z));
            float height = terrain.Heights[z * step, x * step];
            return new Float3((float)x / cells, height, (float)z / cells) * terrain.Size;
        }

        Float3 Albedo(int x, int z)
        {
            if (terrain.LayerAlbedos.Length == 0)
                return BareAlbedo;
            int last = terrain.LayerWeights.GetLength(0) - 1;
            int row = (z * last + cells / 2) / cells, column = (x * last + cells / 2) / cells;
            var sum = new Float3();
            for (int layer = 0; layer < terrain.LayerAlbedos.Length; layer++)
                sum += terrain.LayerAlbedos[layer] * terrain.LayerWeights[row, column, layer];
            return sum;
        }

        int[] Triangles()
        {
            var corners = new List<int>();
            for (int z = 0; z < cells; z++)
                for (int x = 0; x < cells; x++)
                {
                    int near = z * (cells + 1) + x, far = near + cells + 1;
                    if (terrain.Surface == null || terrain.Surface[z * step, x * step])
                        corners.AddRange(new[] { near, far, far + 1, near, far + 1, near + 1 });
                }
            return corners.ToArray();
        }
    }
}
