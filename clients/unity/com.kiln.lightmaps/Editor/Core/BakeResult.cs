using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Text.RegularExpressions;
using Newtonsoft.Json.Linq;

namespace Kiln
{
    /// <summary>A manifest in Unity's terms. Objects and lights go by their names in the scene's
    /// data.</summary>
    public sealed class BakeResult
    {
        /// <summary>The names of a page's images. The last two may be null.</summary>
        public sealed class Page
        {
            public int Side;
            public string Color, Direction, Shadowmask;
        }

        public sealed class Placement
        {
            public int Page;
            public float[] ScaleOffset;
        }

        public sealed class Output
        {
            public BakeMode Mode;
            public int Channel; // or -1
        }

        static readonly Regex ImageName = new Regex(@"\A(lightmap|direction|shadowmask)-\d+\.(exr|png)\z");

        public string Job;
        public readonly List<Page> Pages;
        public readonly Dictionary<string, Placement> Objects = new Dictionary<string, Placement>();
        public readonly Dictionary<string, Output> Lights = new Dictionary<string, Output>();
        public readonly MixedMode MixedMode;
        public readonly string ProbesFile;
        public ProbeField Probes;
        public readonly List<string> Warnings = new List<string>();

        public BakeResult(JObject manifest, string[] nodes)
        {
            Pages = manifest["lightmaps"].Select(ReadPage).ToList();
            MixedMode = (MixedMode)Array.IndexOf(BakeSettings.MixedModes, (string)manifest["settings"]["mixed_mode"]);
            ProbesFile = (string)manifest["probes"];
            foreach (JToken surface in manifest["surfaces"])
            {
                var placement = new Placement { Page = (int)surface["lightmap"] };
                placement.ScaleOffset = surface["scale_offset"].Values<float>().ToArray();
                Objects[nodes[(int)surface["node"]]] = placement;
            }
            foreach (JToken light in manifest["lights"].Where(light => !Json.IsNull(light["node"])))
            {
                var mode = (BakeMode)Enum.Parse(typeof(BakeMode), (string)light["baked_as"], true);
                Lights[nodes[(int)light["node"]]] = new Output { Mode = mode, Channel = (int?)light["channel"] ?? -1 };
            }
        }

        static Page ReadPage(JToken entry)
        {
            var page = new Page { Side = Math.Max((int)entry["width"], (int)entry["height"]) };
            page.Color = ReadName(entry["color"]);
            page.Direction = ReadName(entry["direction"]);
            page.Shadowmask = ReadName(entry["shadowmask"]);
            return page;
        }

        // These names become paths in the project.
        static string ReadName(JToken value)
        {
            string name = (string)value;
            if (name != null && !ImageName.IsMatch(name))
                throw new KilnException($"The server named an image \"{name}\", which this package does not know.");
            return name;
        }

        public void ReadProbes(JObject file)
        {
            JToken probes = file["probes"];
            if (!probes.Any())
                return;
            Probes = new ProbeField();
            Probes.positions = probes.Select(probe => ReadPoint(probe["position"])).ToArray();
            Probes.values = probes.SelectMany(p => p["unity_sh"].Concat(p["occlusion"])).Values<float>().ToArray();
            Probes.tetrahedra = ReadRows(file["tetrahedra"]);
            Probes.neighbours = ReadRows(file["neighbours"]);
            Probes.hull = Probes.tetrahedra.Length > 0 ? ProbeField.OuterFaces(Probes.tetrahedra, Probes.neighbours)
                                                       : ReadRows(file["triangles"]);
        }

        static Float3 ReadPoint(JToken point) => new Float3((float)point[0], (float)point[1], (float)point[2]);
        static int[] ReadRows(JToken rows) => rows.SelectMany(row => row.Values<int>()).ToArray();

        public IEnumerable<string> Images()
        {
            return Pages.SelectMany(p => new[] { p.Color, p.Direction, p.Shadowmask }).Where(name => name != null);
        }

        /// <summary>Copies the images that have changed, so that Unity imports no others again. Returns the
        /// names of the earlier bake's images that this one lacks.</summary>
        public string[] Install(string staging, string folder)
        {
            Directory.CreateDirectory(folder);
            foreach (string name in Images())
            {
                string from = Path.Combine(staging, name), to = Path.Combine(folder, name);
                if (!File.Exists(to) || !File.ReadAllBytes(to).SequenceEqual(File.ReadAllBytes(from)))
                    File.Copy(from, to, true);
            }
            IEnumerable<string> present = Directory.GetFiles(folder).Select(Path.GetFileName);
            return present.Where(name => ImageName.IsMatch(name)).Except(Images()).ToArray();
        }
    }
}
