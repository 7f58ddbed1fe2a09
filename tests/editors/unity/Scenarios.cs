using System;
using System.IO;
using System.Linq;
using System.Reflection;
using System.Threading;
using UnityEditor;
using UnityEngine;
using UnityEngine.Rendering;
using UnityEngine.SceneManagement;

namespace Kiln.Tests
{
    /// <summary>The layer that calls Unity, run on the stand-ins against a real daemon. That tests its own
    /// logic, and says nothing of what Unity does.</summary>
    static class Scenarios
    {
        const string Folder = "Assets/Level/Kiln";
        static MeshRenderer floor;
        static Light sun;

        static BakeSession Session => BakeSession.instance;
        static KilnLighting Lighting => BakeTargets.LightingOf(SceneManager.GetActiveScene());

        /// <summary>A new project: a floor under a mixed sun and a grey sky.</summary>
        public static void SetUp(string address, string token, string project)
        {
            Directory.SetCurrentDirectory(project);
            const BindingFlags hidden = BindingFlags.Static | BindingFlags.NonPublic;
            if (EditorApplication.update == null)
                typeof(EditorHooks).GetMethod("Subscribe", hidden).Invoke(null, null);
            AssetDatabase.Assets.Clear();
            LightmapSettings.lightmaps = new LightmapData[0];
            LightmapSettings.lightProbes = null;
            Lightmapping.current = new LightingSettings { directionalityMode = LightmapsMode.CombinedDirectional };
            RenderSettings.skybox = null;
            RenderSettings.ambientSkyColor = Grey(0.5f);
            BakeSession.instance = new BakeSession();
            BakeSession.Address = address;
            BakeSession.Token = token;
            SceneManager.Load("Assets/Level.unity");
            floor = AddQuad("Floor", 0, 0);
            sun = Add<Light>("Sun", 0, 0);
            sun.type = LightType.Directional;
            sun.lightmapBakeType = LightmapBakeType.Mixed;
            sun.transform.forward = new Vector3(0, -1, 0);
            sun.transform.up = new Vector3(0, 0, 1);
        }

        public static void Leave()
        {
            SceneManager.Open.ToList().ForEach(SceneManager.Unload);
            Directory.SetCurrentDirectory(Path.GetTempPath());
        }

        public static void AssignsPagesAndLights()
        {
            Terrain terrain = Add<Terrain>("Hill", 5, 0);
            var grass = new Texture2D(2, 2, TextureFormat.RGBA32, false, false) { fill = Grey(0.5f) };
            terrain.terrainData = new TerrainData { size = new Vector3(2, 1, 2) };
            terrain.terrainData.terrainLayers = new[] { new TerrainLayer { diffuseTexture = grass } };
            MeshRenderer twin = AddQuad("Floor", -5, 0), hidden = AddQuad("Hidden", 0, 1);
            hidden.gameObject.activeInHierarchy = false;
            BakeSession.BakeAndSave(BakeSession.Address);
            Equal(new[] { 0, 0, 0 }, new[] { floor.lightmapIndex, twin.lightmapIndex, terrain.lightmapIndex });
            Equal(-1, hidden.lightmapIndex);
            Vector4[] rectangles = { floor.lightmapScaleOffset, twin.lightmapScaleOffset, terrain.lightmapScaleOffset };
            Equal(3, rectangles.Distinct().Count());
            LightmapData page = LightmapSettings.lightmaps.Single();
            Imported(page.lightmapColor, "lightmap-0.exr", TextureImporterType.Lightmap);
            Imported(page.lightmapDir, "direction-0.png", TextureImporterType.DirectionalLightmap);
            Imported(page.shadowMask, "shadowmask-0.png", TextureImporterType.Shadowmask);
            Equal(LightmapsMode.CombinedDirectional, LightmapSettings.lightmapsMode);
            LightBakingOutput output = sun.bakingOutput;
            Equal("True Mixed Shadowmask", $"{output.isBaked} {output.lightmapBakeType} {output.mixedLightingMode}");
            Equal(0, output.occlusionMaskChannel);
        }

        public static void ReadsLevelsOfDetailAndNumbersRepeatedNames()
        {
            LODGroup rock = Add<LODGroup>("Rock", 5, 0);
            MeshRenderer fine = AddQuad("Mesh", 5, 0), coarse = AddQuad("Mesh", 5, 0);
            fine.transform.parent = coarse.transform.parent = rock.transform;
            rock.levels = new[] { new LOD { renderers = new Renderer[] { fine, null } },
                                  new LOD { renderers = new[] { coarse, Add<MeshRenderer>("Empty", 5, 0) } } };
            rock.levels[0].screenRelativeTransitionHeight = 0.5f;
            LodGroupData group = new SceneReader(BakeSession.OpenScenes()).Data.LodGroups.Single();
            Equal(new[] { "Level/Rock/Mesh", "Level/Rock/Mesh #2" }, group.Levels.Select(l => l.Single()).ToArray());
            Equal(new[] { 0.5f, 0 }, group.Transitions);
        }

        public static void ReplacesAndClearsABake()
        {
            Bake();
            Vector4 rectangle = floor.lightmapScaleOffset;
            var importer = (TextureImporter)AssetImporter.GetAtPath(Folder + "/lightmap-0.exr");
            importer.textureCompression = TextureImporterCompression.Uncompressed;
            sun.lightmapBakeType = LightmapBakeType.Baked;
            Lightmapping.current.directionalityMode = LightmapsMode.NonDirectional;
            Bake();
            Equal(new[] { Folder + "/lightmap-0.exr" }, Directory.GetFiles(Folder));
            Equal(rectangle, floor.lightmapScaleOffset);
            Equal(TextureImporterCompression.Uncompressed, importer.textureCompression);
            Equal(LightmapsMode.NonDirectional, LightmapSettings.lightmapsMode);
            Equal("Baked -1", $"{sun.bakingOutput.lightmapBakeType} {sun.bakingOutput.occlusionMaskChannel}");
            Session.Clear();
            Equal(-1, floor.lightmapIndex);
            Equal(false, sun.bakingOutput.isBaked);
            Equal(true, Lighting == null && LightmapSettings.lightmaps.All(page => page.lightmapColor == null));
        }

        public static void RestoresBesideAnotherScenesLightmaps()
        {
            Bake();
            Vector4 rectangle = floor.lightmapScaleOffset;
            var theirs = new Texture2D(1, 1, TextureFormat.RGBA32, false, false) { name = "theirs" };
            LightmapSettings.lightmaps = new[] { new LightmapData { lightmapColor = theirs } };
            floor.lightmapScaleOffset = new Vector4();
            sun.bakingOutput = new LightBakingOutput();
            SceneManager.Load("Assets/Other.unity");
            Equal(new[] { "theirs", Folder + "/lightmap-0.exr" },
                  LightmapSettings.lightmaps.Select(page => page.lightmapColor.name).ToArray());
            Equal(1, floor.lightmapIndex);
            Equal(rectangle, floor.lightmapScaleOffset);
            Equal(true, sun.bakingOutput.isBaked);
        }

        public static void KeepsPagesThatAnotherSceneShares()
        {
            Scene annex = SceneManager.Load("Assets/Annex.unity");
            MeshRenderer porch = AddQuad("Porch", 5, 0);
            SceneManager.MoveGameObjectToScene(porch.gameObject, annex);
            Bake();
            Equal(new Component[] { porch }, BakeTargets.LightingOf(annex).surfaces.Select(s => s.target).ToArray());
            Texture2D shared = LightmapSettings.lightmaps.Single().lightmapColor;
            SceneManager.Unload(annex);
            Equal(shared, LightmapSettings.lightmaps[floor.lightmapIndex].lightmapColor);
            Bake();
            Equal(Folder + "/lightmap-0.exr", LightmapSettings.lightmaps[floor.lightmapIndex].lightmapColor.name);
            Equal(true, shared.name != Folder + "/lightmap-0.exr" && File.Exists(shared.name));
        }

        public static void LightsMovingObjectsFromProbes()
        {
            RenderSettings.skybox = new Material(new Color { r = 1, g = 0.5f, b = 0.25f });
            Add<LightProbeGroup>("Probes", 0, 100).probePositions = new[] { new Vector3(), new Vector3(0, -200, 0) };
            LightmapSettings.lightProbes = new LightProbes { bakedProbes = new SphericalHarmonicsL2[2] };
            LightmapSettings.lightProbes.positions = new[] { new Vector3(0, 100, 0), new Vector3(9, 9, 9) };
            MeshRenderer mover = Add<MeshRenderer>("Mover", 0, 100);
            Bake();
            Lighting.Send("LateUpdate");
            Equal(LightProbeUsage.CustomProvided, mover.lightProbeUsage);
            Equal(false, floor.HasPropertyBlock());
            Near(0.5f, mover.block.harmonics[1, 0]);
            Near(1, mover.block.occlusion.x);
            Near(0.25f, LightmapSettings.lightProbes.bakedProbes[0][2, 0]);
            Near(0, LightmapSettings.lightProbes.bakedProbes[1][2, 0]);
            mover.transform.position = new Vector3(0, -50, 0);
            MeshRenderer spawned = Add<MeshRenderer>("Spawned", 0, 0);
            spawned.gameObject.AddComponent<KilnProbeReceiver>();
            Lighting.Send("LateUpdate");
            Near(0.25f, mover.block.occlusion.x);
            Near(0.5f, spawned.block.occlusion.x);
            Session.Clear();
            Equal("BlendProbes False", $"{mover.lightProbeUsage} {mover.HasPropertyBlock()}");
        }

        public static void SurvivesAReloadAndEdits()
        {
            MeshRenderer doomed = AddQuad("Doomed", 5, 0);
            Session.StartBake();
            AssemblyReloadEvents.Announce();
            Equal(null, Session.Running);
            floor.gameObject.name = "Renamed";
            UnityEngine.Object.DestroyImmediate(doomed.gameObject);
            Wait();
            Equal(0, floor.lightmapIndex);
        }

        public static void KeepsTheLightingWhenABakeStops()
        {
            Bake();
            string job = Lighting.job;
            Lightmapping.current.indirectSampleCount = 1 << 20;
            Session.StartBake();
            Session.Cancel();
            Wait();
            Equal("Cancelled. The lighting is as it was.", Session.outcome);
            File.WriteAllText("Assets/Level.kiln.json", "{\"sampels\": 1}");
            Session.StartBake();
            Wait();
            Equal(true, Session.failed && Session.outcome.Contains("sampels"));
            Equal($"{job} 0", $"{Lighting.job} {floor.lightmapIndex}");
        }

        public static void RefusesAClosedOrUnsavedScene()
        {
            Session.StartBake();
            SceneManager.Unload(SceneManager.GetActiveScene());
            SceneManager.Load("");
            Wait();
            Equal(true, Session.failed && Session.outcome.StartsWith("A scene was closed"));
            Equal(false, Directory.Exists(Folder));
            Session.StartBake();
            Equal(true, Session.outcome.StartsWith("Save the scene first"));
        }

        static void Bake()
        {
            Session.StartBake();
            Wait();
            Equal("Baked. Lightmaps: 1. Save the scene to keep the result.", Session.outcome);
        }

        static void Wait()
        {
            for (EditorApplication.update(); Session.Running != null; EditorApplication.update())
                Thread.Sleep(5);
        }

        static Color Grey(float value) => new Color { r = value, g = value, b = value, a = 1 };

        static T Add<T>(string name, float x, float y) where T : Component
        {
            var holder = new GameObject(name) { contributes = true };
            holder.transform.position = new Vector3(x, y, 0);
            return holder.AddComponent<T>();
        }

        static MeshRenderer AddQuad(string name, float x, float y)
        {
            var mesh = new Mesh { name = "Quad", quads = new[] { 0, 1, 2, 3 } };
            mesh.uv = new[] { 0, 1, 3, 2 }.Select(bits => new Vector2 { x = bits / 2, y = bits % 2 }).ToArray();
            mesh.vertices = mesh.uv.Select(uv => new Vector3(2 * uv.x - 1, 0, 2 * uv.y - 1)).ToArray();
            MeshRenderer renderer = Add<MeshRenderer>(name, x, y);
            renderer.gameObject.AddComponent<MeshFilter>().sharedMesh = mesh;
            renderer.sharedMaterials = new[] { new Material(Grey(0.5f)) };
            return renderer;
        }

        static void Imported(Texture2D texture, string name, TextureImporterType type)
        {
            Equal($"{Folder}/{name}", texture.name);
            var importer = (TextureImporter)AssetImporter.GetAtPath(texture.name);
            Equal($"{type} Clamp 1", $"{importer.textureType} {importer.wrapMode} {importer.imports}");
            Equal(true, importer.maxTextureSize >= 16);
            Equal(type == TextureImporterType.Lightmap, importer.sRGBTexture);
        }

        static void Equal<T>(T expected, T actual)
        {
            if (!System.Collections.StructuralComparisons.StructuralEqualityComparer.Equals(expected, actual))
                throw new Exception($"Expected {Show(expected)}, but got {Show(actual)}.");
        }

        static string Show(object value) => value is Array items ? string.Join(", ", items.Cast<object>()) : $"{value}";

        static void Near(float expected, float actual)
        {
            Equal(expected, Math.Abs(actual - expected) < 0.01f ? expected : actual);
        }
    }
}
