using System;
using System.Collections.Generic;
using System.Linq;
using UnityEditor;
using UnityEngine;
using UnityEngine.Rendering;
using UnityEngine.SceneManagement;

namespace Kiln
{
    /// <summary>Copies what the bake needs out of the open scenes.</summary>
    public sealed class SceneReader
    {
        readonly Scene[] scenes;
        readonly UniqueNames unique = new UniqueNames();
        readonly MaterialReader materials = new MaterialReader();
        readonly Dictionary<Mesh, MeshArrays> meshes = new Dictionary<Mesh, MeshArrays>();

        public SceneData Data { get; } = new SceneData();
        /// <summary>The name in `Data` of each renderer, terrain and light.</summary>
        public Dictionary<Component, string> Names { get; } = new Dictionary<Component, string>();

        public SceneReader(Scene[] scenes)
        {
            this.scenes = scenes;
            Data.Name = scenes[0].name;
            SettingsReader.Read(Data);
            Data.Sky = SkyReader.Read(Data.Pipeline);
            foreach (MeshRenderer renderer in Active<MeshRenderer>().Where(r => r.enabled && Contributes(r)))
                AddRenderer(renderer);
            Data.LodGroups.AddRange(Active<LODGroup>().Where(group => group.enabled).Select(ReadLodGroup));
            foreach (Terrain terrain in Active<Terrain>().Where(t => t.enabled && Contributes(t)))
                AddTerrain(terrain);
            Data.Lights.AddRange(Active<Light>().Where(light => light.enabled).Select(ReadLight));
            foreach (LightProbeGroup group in Active<LightProbeGroup>().Where(group => group.enabled))
                Data.Probes.AddRange(group.probePositions.Select(p => group.transform.TransformPoint(p).ToFloat3()));
        }

        IEnumerable<T> Active<T>()
            where T : Component
        {
            return scenes.SelectMany(scene => scene.GetRootGameObjects())
                .SelectMany(root => root.GetComponentsInChildren<T>(true))
                .Where(component => component.gameObject.activeInHierarchy);
        }

        static bool Contributes(Component component)
        {
            return GameObjectUtility.AreStaticEditorFlagsSet(component.gameObject, StaticEditorFlags.ContributeGI);
        }

        static string PathOf(Transform transform)
        {
            string above = transform.parent == null ? transform.gameObject.scene.name : PathOf(transform.parent);
            return $"{above}/{transform.gameObject.name}";
        }

        string Name(Component component) => Names[component] = unique.Take(PathOf(component.transform));

        void Describe(ObjectData item, Component component, ShadowCastingMode casting)
        {
            item.Name = Name(component);
            item.Layer = component.gameObject.layer;
            item.CastShadows = casting != ShadowCastingMode.Off;
            item.ShadowsOnly = casting == ShadowCastingMode.ShadowsOnly;
        }

        void AddRenderer(MeshRenderer renderer)
        {
            if (!renderer.TryGetComponent(out MeshFilter filter) || filter.sharedMesh == null)
                return;
            var item = new RendererData { Mesh = ReadMesh(filter.sharedMesh) };
            Describe(item, renderer, renderer.shadowCastingMode);
            Matrix4x4 matrix = renderer.transform.localToWorldMatrix;
            item.LocalToWorld = Enumerable.Range(0, 16).Select(i => matrix[i % 4, i / 4]).ToArray();
            item.Materials = Array.ConvertAll(renderer.sharedMaterials, materials.Read);
            item.ScaleInLightmap = renderer.scaleInLightmap;
            item.ReceiveProbes = renderer.receiveGI == ReceiveGI.LightProbes;
            // The other pipelines hide this switch.
            item.ReceiveShadows = renderer.receiveShadows || Data.Pipeline != Pipeline.BuiltIn;
            Data.Renderers.Add(item);
        }

        MeshArrays ReadMesh(Mesh mesh)
        {
            if (meshes.TryGetValue(mesh, out MeshArrays arrays))
                return arrays;
            arrays = new MeshArrays { Name = mesh.name, Uv = Pairs(mesh.uv), Uv2 = Pairs(mesh.uv2) };
            arrays.Positions = Array.ConvertAll(mesh.vertices, Vectors.ToFloat3);
            arrays.Normals = Array.ConvertAll(mesh.normals, Vectors.ToFloat3);
            arrays.Submeshes = Enumerable.Range(0, mesh.subMeshCount).Select(i => Triangles(mesh, i)).ToArray();
            return meshes[mesh] = arrays;
        }

        static int[] Triangles(Mesh mesh, int submesh)
        {
            MeshTopology topology = mesh.GetTopology(submesh);
            if (topology == MeshTopology.Quads)
                return MeshExport.SplitQuads(mesh.GetIndices(submesh));
            return topology == MeshTopology.Triangles ? mesh.GetIndices(submesh) : new int[0];
        }

        static float[] Pairs(params Vector2[] vectors) => vectors.SelectMany(v => new[] { v.x, v.y }).ToArray();

        LodGroupData ReadLodGroup(LODGroup group)
        {
            LOD[] levels = group.GetLODs();
            var item = new LodGroupData { Name = unique.Take(PathOf(group.transform)) };
            item.Levels = levels.Select(level => NamesOf(level.renderers)).ToArray();
            item.Transitions = levels.Select(level => level.screenRelativeTransitionHeight).ToArray();
            return item;
        }

        string[] NamesOf(Renderer[] renderers)
        {
            return renderers.Where(r => r != null && Names.ContainsKey(r)).Select(r => Names[r]).ToArray();
        }

        void AddTerrain(Terrain terrain)
        {
            TerrainData data = terrain.terrainData;
            if (data == null)
                return;
            var item = new TerrainShape { Position = terrain.GetPosition().ToFloat3(), Size = data.size.ToFloat3() };
            Describe(item, terrain, terrain.shadowCastingMode);
            using (var saved = new SerializedObject(terrain))
                item.ScaleInLightmap = saved.FindProperty("m_ScaleInLightmap").floatValue;
            item.Heights = data.GetHeights(0, 0, data.heightmapResolution, data.heightmapResolution);
            item.Surface = data.GetHoles(0, 0, data.holesResolution, data.holesResolution);
            item.LayerWeights = data.GetAlphamaps(0, 0, data.alphamapWidth, data.alphamapHeight);
            item.LayerAlbedos = Array.ConvertAll(data.terrainLayers, LayerAlbedo);
            Data.Terrains.Add(item);
        }

        static Float3 LayerAlbedo(TerrainLayer layer)
        {
            if (layer == null || layer.diffuseTexture == null)
                return TerrainMesh.BareAlbedo;
            Vector4 tint = layer.diffuseRemapMax;
            return TextureReader.MeanColor(layer.diffuseTexture) * new Float3(tint.x, tint.y, tint.z);
        }

        LightData ReadLight(Light light)
        {
            var item = new LightData { Name = Name(light), Kind = (LightKind)light.type };
            item.Mode = (BakeMode)light.lightmapBakeType;
            item.Position = light.transform.position.ToFloat3();
            item.Forward = light.transform.forward.ToFloat3();
            item.Up = light.transform.up.ToFloat3();
            item.Color = light.color.ToFloat3();
            if (light.useColorTemperature)
                item.TemperatureColor = Mathf.CorrelatedColorTemperatureToRGB(light.colorTemperature).ToFloat3();
            item.Intensity = light.intensity;
            item.BounceIntensity = light.bounceIntensity;
            item.CullingMask = light.cullingMask;
            ReadShape(light, item);
            if (light.cookie != null && item.Mode != BakeMode.Realtime)
                ReadCookie(light, item);
            return item;
        }

// Unity 6 renames shadowRadius and cookieSize, and keeps the old names.
#pragma warning disable 618
        static void ReadShape(Light light, LightData item)
        {
            item.Range = light.range;
            item.SpotAngle = light.spotAngle;
            item.InnerSpotAngle = light.innerSpotAngle;
            item.AreaSize = Pairs(light.areaSize);
            item.CookieSize = light.cookieSize;
            item.Shadows = light.shadows != LightShadows.None;
            item.SoftShadows = light.shadows == LightShadows.Soft;
            item.ShadowRadius = light.shadowRadius;
            item.ShadowAngle = light.shadowAngle;
        }
#pragma warning restore 618

        void ReadCookie(Light light, LightData item)
        {
            if (light.cookie.dimension == TextureDimension.Tex2D)
                item.Cookie = materials.Image(light.cookie);
            else
                Data.Warnings.Add($"\"{item.Name}\" is baked without its cookie, which is a cubemap.");
        }
    }
}
