using System.Collections.Generic;
using Newtonsoft.Json.Linq;

namespace Kiln
{
    /// <summary>All that a server needs to bake a scene.</summary>
    public sealed class Submission
    {
        public string Name;
        public byte[] Scene;
        public JObject Settings;
        public readonly Dictionary<string, byte[]> Files = new Dictionary<string, byte[]>();
        /// <summary>The name of each node, by the index that the manifest gives.</summary>
        public string[] Nodes;
        public readonly List<string> Warnings = new List<string>();

        /// <summary>Adds a file, and returns a name for it that depends on its bytes alone.</summary>
        public string Attach(byte[] file)
        {
            string name = "unity-" + Server.Sha256(file).Substring(0, 16);
            Files[name] = file;
            return name;
        }
    }
}
