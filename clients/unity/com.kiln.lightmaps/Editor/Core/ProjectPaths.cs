using System;
using System.IO;
using System.Linq;
using System.Text;

namespace Kiln
{
    /// <summary>Where a bake's files lie in the project, from the paths of its scenes.</summary>
    public static class ProjectPaths
    {
        public static string Settings(string scene) => Path.ChangeExtension(scene, ".kiln.json");

        /// <summary>Each set of scenes has its own, so that baking one scene alone spoils no pages that it
        /// shared with another.</summary>
        public static string Folder(string[] scenes)
        {
            string[] sorted = scenes.OrderBy(path => path, StringComparer.Ordinal).ToArray();
            string folder = Path.ChangeExtension(sorted[0], null) + "/Kiln";
            string hash = Server.Sha256(Encoding.UTF8.GetBytes(string.Join("\n", sorted)));
            return scenes.Length == 1 ? folder : $"{folder}-{hash.Substring(0, 8)}";
        }
    }
}
