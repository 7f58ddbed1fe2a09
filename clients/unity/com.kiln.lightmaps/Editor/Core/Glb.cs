using System;
using System.IO;
using System.Linq;
using Newtonsoft.Json.Linq;

namespace Kiln
{
    /// <summary>Builds a binary glTF file.</summary>
    public sealed class Glb
    {
        const int FloatType = 5126, IndexType = 5125;
        readonly MemoryStream buffer = new MemoryStream();

        public JObject Document { get; } = Json.Parse("{asset: {version: '2.0', generator: 'Kiln for Unity'}}");

        /// <summary>Appends to one of the document's lists, and returns the index.</summary>
        public int Add(string list, JToken item)
        {
            if (Document[list] == null)
                Document[list] = new JArray();
            var items = (JArray)Document[list];
            items.Add(item);
            return items.Count - 1;
        }

        public void Use(string extension)
        {
            if (Document["extensionsUsed"]?.Values<string>().Contains(extension) != true)
                Add("extensionsUsed", extension);
        }

        public int AddView(Array values)
        {
            var bytes = new byte[Buffer.ByteLength(values)];
            Buffer.BlockCopy(values, 0, bytes, 0, bytes.Length);
            var view = new JObject { { "buffer", 0 }, { "byteOffset", buffer.Length } };
            view["byteLength"] = bytes.Length;
            buffer.Write(bytes, 0, bytes.Length);
            buffer.Write(new byte[3], 0, -bytes.Length & 3);
            return Add("bufferViews", view);
        }

        public int AddIndices(int[] indices) => AddAccessor(indices, IndexType, "SCALAR", indices.Length);
        public int AddPairs(float[] pairs) => AddAccessor(pairs, FloatType, "VEC2", pairs.Length / 2);

        public int AddVectors(Float3[] vectors)
        {
            var floats = new float[3 * vectors.Length];
            for (int i = 0; i < vectors.Length; i++)
            {
                floats[3 * i] = vectors[i].x;
                floats[3 * i + 1] = vectors[i].y;
                floats[3 * i + 2] = vectors[i].z;
            }
            return AddAccessor(floats, FloatType, "VEC3", vectors.Length);
        }

        public int AddPositions(Float3[] points)
        {
            int index = AddVectors(points);
            JToken accessor = Document["accessors"][index];
            accessor["min"] = new JArray(points.Min(p => p.x), points.Min(p => p.y), points.Min(p => p.z));
            accessor["max"] = new JArray(points.Max(p => p.x), points.Max(p => p.y), points.Max(p => p.z));
            return index;
        }

        int AddAccessor(Array values, int componentType, string type, int count)
        {
            var accessor = new JObject { { "bufferView", AddView(values) }, { "count", count } };
            accessor["componentType"] = componentType;
            accessor["type"] = type;
            return Add("accessors", accessor);
        }

        public byte[] ToBytes()
        {
            Document["buffers"] = new JArray(new JObject { { "byteLength", buffer.Length } });
            byte[] text = Json.Bytes(Document);
            int padding = -text.Length & 3;
            var file = new byte[28 + text.Length + padding + buffer.Length];
            using (var writer = new BinaryWriter(new MemoryStream(file)))
            {
                writer.Write("glTF".ToCharArray());
                writer.Write(2);
                writer.Write(file.Length);
                writer.Write(text.Length + padding);
                writer.Write("JSON".ToCharArray());
                writer.Write(text);
                writer.Write(new string(' ', padding).ToCharArray());
                writer.Write((int)buffer.Length);
                writer.Write("BIN\0".ToCharArray());
                buffer.WriteTo(writer.BaseStream);
            }
            return file;
        }
    }
}
