using System;
using System.Collections.Generic;
using System.Linq;
using UnityEngine;
using UnityEngine.SceneManagement;

namespace Kiln
{
    /// <summary>A scene's share of a bake. Unity saves no lighting that a script assigns, so this assigns it
    /// again whenever scenes come or go.</summary>
    [ExecuteAlways, DisallowMultipleComponent, AddComponentMenu("")]
    public sealed class KilnLighting : MonoBehaviour
    {
        [Serializable]
        public sealed class Page
        {
            public Texture2D color, direction, shadowmask;
        }

        [Serializable]
        public sealed class Surface
        {
            public Component target; // a renderer or a terrain
            public int page;         // or -1
            public Vector4 scaleOffset;
        }

        [Serializable]
        public sealed class BakedLight
        {
            public Light light;
            public LightmapBakeType mode;
            public int channel; // or -1
        }

        static readonly List<KilnLighting> Loaded = new List<KilnLighting>();

        public Page[] pages = {};
        public KilnProbes probes;
        [HideInInspector] public Surface[] surfaces = {};
        [HideInInspector] public BakedLight[] lights = {};
        [HideInInspector] public MixedLightingMode mixedMode;
        /// <summary>The job that the next bake starts from.</summary>
        [HideInInspector] public string job = "";

        /// <summary>Assigns the lighting of every loaded scene. Calling it again does no harm.</summary>
        public static void RestoreAll()
        {
            Loaded.ForEach(lighting => lighting.Restore());
            ProbeLighting.Use(Loaded.Where(lighting => lighting.probes != null)
                                  .Select(lighting => lighting.probes.field)
                                  .Distinct()
                                  .ToList());
        }

        void OnEnable()
        {
            if (Loaded.Count == 0)
            {
                SceneManager.sceneLoaded += OnSceneLoaded;
                SceneManager.sceneUnloaded += OnSceneUnloaded;
            }
            Loaded.Add(this);
            RestoreAll();
        }

        void OnDisable()
        {
            Loaded.Remove(this);
            if (Loaded.Count == 0)
            {
                SceneManager.sceneLoaded -= OnSceneLoaded;
                SceneManager.sceneUnloaded -= OnSceneUnloaded;
            }
            Release();
            // Scenes that were baked together share their pages.
            RestoreAll();
        }

        void LateUpdate()
        {
            if (Loaded[0] == this)
                ProbeLighting.Update();
        }

        // Unity merges and renumbers its list of lightmaps at these times.
        static void OnSceneLoaded(Scene scene, LoadSceneMode mode) => RestoreAll();
        static void OnSceneUnloaded(Scene scene) => RestoreAll();

        void Restore()
        {
            int[] indices = ListPages();
            foreach (Surface surface in surfaces)
                Assign(surface, surface.page < 0 ? -1 : indices[surface.page]);
            foreach (BakedLight baked in lights)
                Assign(baked.light, baked.mode, baked.channel);
        }

        void Release()
        {
            foreach (Surface surface in surfaces)
                Assign(surface, -1);
            foreach (BakedLight baked in lights)
                Assign(baked.light, LightmapBakeType.Realtime, -1);
            List<LightmapData> slots = ReadSlots();
            WriteSlots(slots.Select(slot => pages.Any(page => page.color == slot?.lightmapColor) ? null : slot));
        }

        // Returns each page's index in Unity's list, or -1 if its image is gone.
        int[] ListPages()
        {
            List<LightmapData> slots = ReadSlots();
            int[] indices = pages.Select(page => page.color == null ? -1 : Place(slots, page)).ToArray();
            WriteSlots(slots);
            if (pages.Length > 0)
                LightmapSettings.lightmapsMode =
                    pages[0].direction != null ? LightmapsMode.CombinedDirectional : LightmapsMode.NonDirectional;
            return indices;
        }

        static int Place(List<LightmapData> slots, Page page)
        {
            var data = new LightmapData { lightmapColor = page.color, lightmapDir = page.direction };
            data.shadowMask = page.shadowmask;
            return PageSlots.Place(slots, data, (a, b) => a.lightmapColor == b.lightmapColor);
        }

        static List<LightmapData> ReadSlots()
        {
            return LightmapSettings.lightmaps.Select(slot => slot.lightmapColor == null ? null : slot).ToList();
        }

        static void WriteSlots(IEnumerable<LightmapData> slots)
        {
            LightmapSettings.lightmaps = slots.Select(slot => slot ?? new LightmapData()).ToArray();
        }

        static void Assign(Surface surface, int index)
        {
            if (surface.target == null)
                return;
            if (surface.target is Terrain terrain)
            {
                terrain.lightmapIndex = index;
                terrain.lightmapScaleOffset = surface.scaleOffset;
                return;
            }
            var renderer = (Renderer)surface.target;
            renderer.lightmapIndex = index;
            // A static batch has the rectangle in its vertices.
            if (!renderer.isPartOfStaticBatch)
                renderer.lightmapScaleOffset = surface.scaleOffset;
        }

        void Assign(Light light, LightmapBakeType mode, int channel)
        {
            if (light == null)
                return;
            var output = new LightBakingOutput { lightmapBakeType = mode, mixedLightingMode = mixedMode };
            output.isBaked = mode != LightmapBakeType.Realtime;
            output.occlusionMaskChannel = channel;
            output.probeOcclusionLightIndex = -1;
            light.bakingOutput = output;
        }
    }
}
