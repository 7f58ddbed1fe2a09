using System;
using System.Collections.Generic;
using System.Linq;
using Newtonsoft.Json.Linq;

namespace Kiln
{
    /// <summary>Writes each mesh's vertices once, whatever materials its renderers give it.</summary>
    public sealed class MeshExport
    {
        sealed class Written
        {
            public JObject Attributes;
            public readonly Dictionary<int, int> Indices = new Dictionary<int, int>();
            public readonly Dictionary<string, int> ByMaterials = new Dictionary<string, int>();
        }

        readonly Glb glb;
        readonly MaterialExport materials;
        readonly Dictionary<MeshArrays, Written> meshes = new Dictionary<MeshArrays, Written>();

        public MeshExport(Glb glb, SceneData scene)
        {
            this.glb = glb;
            materials = new MaterialExport(glb, scene);
        }

        /// <summary>A mesh without a second set reads its lightmap with the first.</summary>
        public static float[] LightmapUvs(MeshArrays mesh) => mesh.Uv2.Length > 0 ? mesh.Uv2 : mesh.Uv;

        public static int[] SplitQuads(int[] quads)
        {
            int[] corners = { 0, 1, 2, 0, 2, 3 };
            return Enumerable.Range(0, quads.Length / 4 * 6).Select(i => quads[i / 6 * 4 + corners[i % 6]]).ToArray();
        }

        /// <summary>The index of the glTF mesh, or -1 where Unity would draw no triangle.</summary>
        public int Add(MeshArrays mesh, MaterialData[] slots, Float3[] colors = null)
        {
            int[] drawn = Enumerable.Range(0, Math.Min(mesh.Submeshes.Length, slots.Length))
                              .Where(part => mesh.Submeshes[part].Length > 0 && slots[part] != null)
                              .ToArray();
            if (drawn.Length == 0)
                return -1;
            if (!meshes.TryGetValue(mesh, out Written written))
                meshes[mesh] = written = new Written { Attributes = AddVertices(mesh, colors) };
            string key = string.Join(" ", drawn.Select(part => $"{part}:{materials.Add(slots[part])}"));
            if (!written.ByMaterials.ContainsKey(key))
            {
                var primitives = new JArray(drawn.Select(part => Primitive(mesh, written, part, slots[part])));
                var entry = new JObject { { "name", mesh.Name }, { "primitives", primitives } };
                written.ByMaterials[key] = glb.Add("meshes", entry);
            }
            return written.ByMaterials[key];
        }

        JObject Primitive(MeshArrays mesh, Written written, int part, MaterialData material)
        {
            if (!written.Indices.ContainsKey(part))
                written.Indices[part] = glb.AddIndices(Reversed(mesh.Submeshes[part]));
            var primitive = new JObject { { "attributes", written.Attributes.DeepClone() } };
            primitive["indices"] = written.Indices[part];
            primitive["material"] = materials.Add(material);
            return primitive;
        }

        JObject AddVertices(MeshArrays mesh, Float3[] colors)
        {
            var attributes = new JObject();
            attributes["POSITION"] = glb.AddPositions(Array.ConvertAll(mesh.Positions, Conventions.Mirror));
            if (mesh.Normals.Length > 0)
                attributes["NORMAL"] = glb.AddVectors(Array.ConvertAll(mesh.Normals, Conventions.Mirror));
            float[] uv = mesh.Uv.Length > 0 ? mesh.Uv : new float[2 * mesh.Positions.Length];
            attributes["TEXCOORD_0"] = glb.AddPairs(Flipped(uv));
            if (LightmapUvs(mesh).Length > 0)
                attributes["TEXCOORD_1"] = glb.AddPairs(Flipped(LightmapUvs(mesh)));
            if (colors != null)
                attributes["COLOR_0"] = glb.AddVectors(colors);
            return attributes;
        }

        static float[] Flipped(float[] uvs)
        {
            var flipped = (float[])uvs.Clone();
            for (int v = 1; v < uvs.Length; v += 2)
                flipped[v] = 1 - uvs[v];
            return flipped;
        }

        static int[] Reversed(int[] triangles)
        {
            var reversed = (int[])triangles.Clone();
            for (int first = 0; first < triangles.Length; first += 3)
                Array.Reverse(reversed, first + 1, 2);
            return reversed;
        }
    }
}
