using System;
using System.Collections.Generic;
using System.Linq;
using UnityEditor;
using UnityEditor.SceneManagement;
using UnityEngine;
using UnityEngine.SceneManagement;

namespace Kiln
{
    /// <summary>The scenes and objects that were sent, which take the result wherever they have moved or
    /// whatever they are called by then.</summary>
    [Serializable]
    public sealed class BakeTargets
    {
        public string[] scenePaths = {}, names = {};
        public Component[] components = {};

        public static BakeTargets Of(Scene[] scenes, Dictionary<Component, string> names)
        {
            var targets = new BakeTargets { names = names.Values.ToArray(), components = names.Keys.ToArray() };
            targets.scenePaths = scenes.Select(scene => scene.path).ToArray();
            return targets;
        }

        public static KilnLighting LightingOf(Scene scene)
        {
            return scene.GetRootGameObjects()
                .SelectMany(root => root.GetComponentsInChildren<KilnLighting>(true))
                .FirstOrDefault();
        }

        public void Apply(BakeResult result, string staging)
        {
            Scene[] scenes = scenePaths.Select(SceneManager.GetSceneByPath).ToArray();
            if (!scenes.All(scene => scene.isLoaded) || components.All(component => component == null))
                throw new KilnException("A scene was closed during the bake. Open it and bake again: the " +
                                        "server has kept its work.");
            var assets = new BakeAssets(result, staging, ProjectPaths.Folder(scenePaths));
            foreach (Scene scene in scenes)
                Apply(result, assets, scene);
        }

        void Apply(BakeResult result, BakeAssets assets, Scene scene)
        {
            KilnLighting lighting = LightingOf(scene) ?? AddLighting(scene);
            int[] own = Enumerable.Range(0, names.Length)
                            .Where(i => components[i] != null && components[i].gameObject.scene == scene)
                            .ToArray();
            // Disabling it takes the earlier bake off its objects.
            lighting.enabled = false;
            lighting.job = result.Job;
            lighting.pages = assets.Pages;
            lighting.probes = assets.Probes;
            lighting.mixedMode = (MixedLightingMode)result.MixedMode;
            lighting.surfaces = own.Where(i => !(components[i] is Light)).Select(i => Surface(result, i)).ToArray();
            lighting.lights = own.Where(i => components[i] is Light).Select(i => Light(result, i)).ToArray();
            lighting.enabled = true;
            EditorUtility.SetDirty(lighting);
            EditorSceneManager.MarkSceneDirty(scene);
        }

        static KilnLighting AddLighting(Scene scene)
        {
            var holder = new GameObject("Kiln Lighting");
            SceneManager.MoveGameObjectToScene(holder, scene);
            return holder.AddComponent<KilnLighting>();
        }

        KilnLighting.Surface Surface(BakeResult result, int i)
        {
            var surface = new KilnLighting.Surface { target = components[i], page = -1 };
            float[] st = { 1, 1, 0, 0 };
            if (result.Objects.TryGetValue(names[i], out BakeResult.Placement placement))
            {
                surface.page = placement.Page;
                st = placement.ScaleOffset;
            }
            surface.scaleOffset = new Vector4(st[0], st[1], st[2], st[3]);
            return surface;
        }

        KilnLighting.BakedLight Light(BakeResult result, int i)
        {
            if (!result.Lights.TryGetValue(names[i], out BakeResult.Output output))
                output = new BakeResult.Output { Mode = BakeMode.Realtime, Channel = -1 };
            var baked = new KilnLighting.BakedLight { light = (Light)components[i], channel = output.Channel };
            baked.mode = (LightmapBakeType)output.Mode;
            return baked;
        }
    }
}
