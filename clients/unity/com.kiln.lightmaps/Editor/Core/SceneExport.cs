using System;
using System.Collections.Generic;
using System.Linq;
using Newtonsoft.Json.Linq;

namespace Kiln
{
    /// <summary>Turns a scene into a submission. The same scene gives the same bytes.</summary>
    public sealed class SceneExport
    {
        readonly SceneData scene;
        readonly Submission submission = new Submission();
        readonly Glb glb = new Glb();
        readonly MeshExport meshes;
        readonly List<int> roots = new List<int>();

        SceneExport(SceneData scene)
        {
            this.scene = scene;
            meshes = new MeshExport(glb, scene);
        }

        public static Submission Export(SceneData scene) => new SceneExport(scene).Run();

        Submission Run()
        {
            submission.Warnings.AddRange(scene.Warnings);
            var placed = new HashSet<RendererData>();
            Dictionary<string, RendererData> byName = scene.Renderers.ToDictionary(renderer => renderer.Name);
            foreach (LodGroupData group in scene.LodGroups)
                AddLodGroup(group, byName, placed);
            foreach (RendererData renderer in scene.Renderers.Where(placed.Add))
                AddRenderer(renderer, 1, roots);
            scene.Terrains.ForEach(AddTerrain);
            if (glb.Document["meshes"] == null)
                throw new KilnException("Nothing can be baked. Tick Contribute Global Illumination on the " +
                                        "Mesh Renderers and terrains that should take lightmaps.");
            scene.Lights.ForEach(AddLight);
            glb.Document["scene"] = glb.Add("scenes", new JObject { { "nodes", new JArray(roots) } });
            submission.Name = scene.Name;
            submission.Scene = glb.ToBytes();
            submission.Nodes = glb.Document["nodes"].Select(node => (string)node["name"]).ToArray();
            submission.Settings = BakeSettings.Of(scene, submission);
            return submission;
        }

        // A renderer that several levels share belongs to the finest of them.
        void AddLodGroup(LodGroupData group, Dictionary<string, RendererData> byName, HashSet<RendererData> placed)
        {
            var levels = new List<int>();
            for (int level = 0; level < group.Levels.Length; level++)
            {
                var children = new List<int>();
                // A level is never seen larger than where the one before it ends.
                float scale = level == 0 ? 1 : group.Transitions[level - 1];
                foreach (string name in group.Levels[level].Where(byName.ContainsKey))
                    if (placed.Add(byName[name]))
                        AddRenderer(byName[name], scale, children);
                var node = new JObject { { "name", $"{group.Name} (level {level})" } };
                node["children"] = new JArray(children);
                if (children.Count > 0)
                    levels.Add(glb.Add("nodes", node));
            }
            roots.AddRange(levels.Take(1));
            if (levels.Count < 2)
                return;
            glb.Use("MSFT_lod");
            var coarser = new JObject { { "ids", new JArray(levels.Skip(1)) } };
            glb.Document["nodes"][levels[0]]["extensions"] = new JObject { { "MSFT_lod", coarser } };
        }

        void AddRenderer(RendererData renderer, float scale, List<int> siblings)
        {
            int mesh = meshes.Add(renderer.Mesh, renderer.Materials);
            if (mesh < 0)
                return;
            if (MeshExport.LightmapUvs(renderer.Mesh).Length == 0 && TakesLightmap(renderer))
            {
                submission.Warnings.Add($"\"{renderer.Name}\" has no UVs, so it takes no lightmap. " + Bake.UvAdvice);
                scale = 0;
            }
            JObject node = Node(renderer, mesh, scale);
            node["matrix"] = new JArray(Conventions.MirrorMatrix(renderer.LocalToWorld));
            siblings.Add(glb.Add("nodes", node));
        }

        void AddTerrain(TerrainShape terrain)
        {
            var grid = new TerrainMesh(terrain);
            int mesh = meshes.Add(grid.Mesh, new[] { new MaterialData { Name = terrain.Name } }, grid.Albedos);
            if (mesh < 0)
                return;
            JObject node = Node(terrain, mesh, 1);
            node["translation"] = Json.Array(Conventions.Mirror(terrain.Position));
            roots.Add(glb.Add("nodes", node));
        }

        static bool TakesLightmap(ObjectData item)
        {
            return item.ScaleInLightmap > 0 && !item.ReceiveProbes && !item.ShadowsOnly;
        }

        static JObject Node(ObjectData item, int mesh, float scale)
        {
            // `static` overrules what Kiln would guess from a name, and Unity lights only fronts.
            var keys = new JObject { { "static", true }, { "sides", "front" } };
            keys["scale"] = TakesLightmap(item) ? Math.Min(item.ScaleInLightmap * scale, 10000) : 0;
            keys["cast_shadows"] = item.CastShadows;
            keys["receive_shadows"] = item.ReceiveShadows;
            keys["layers"] = new JArray(item.Layer);
            JObject node = Node(item.Name, keys);
            node["mesh"] = mesh;
            return node;
        }

        static JObject Node(string name, JObject keys)
        {
            return new JObject { { "name", name }, { "extras", new JObject { { "kiln", keys } } } };
        }

        void AddLight(LightData light)
        {
            if (!LightExport.Supports(light))
            {
                if (light.Mode != BakeMode.Realtime)
                    submission.Warnings.Add($"\"{light.Name}\" stays realtime: Kiln has no {light.Kind} lights.");
                return;
            }
            JObject entry = LightExport.Entry(light, scene);
            if (light.Cookie != null)
                entry["cookie"] = submission.Attach(light.Cookie);
            roots.Add(glb.Add("nodes", Node(light.Name, entry)));
        }
    }
}
