using System.Collections.Generic;
using UnityEngine;
using UnityEngine.Rendering;
using UnityEngine.SceneManagement;

namespace Kiln
{
    /// <summary>Lights the renderers that have no lightmap. A script can neither make Unity's LightProbes nor
    /// set their occlusion, so each renderer gets its light in a property block.</summary>
    public static class ProbeLighting
    {
        sealed class Receiver
        {
            public bool Lit, HadBlock;
            public Vector3 Place;
            public int Cell;
        }

        const int NoLightmap = 0xFFFE; // and above
        static readonly Dictionary<Renderer, Receiver> Receivers = new Dictionary<Renderer, Receiver>();
        static readonly List<Renderer> Gone = new List<Renderer>();
        static readonly float[] Values = new float[ProbeField.Stride];
        static readonly SphericalHarmonicsL2[] Harmonics = new SphericalHarmonicsL2[1];
        static readonly Vector4[] Occlusion = new Vector4[1];
        static List<ProbeField> fields = new List<ProbeField>();
        static MaterialPropertyBlock block;
        static bool searched, filled;

        /// <summary>Lights these renderers from now on. Those of a scene are found when it loads.</summary>
        public static void Add(GameObject root)
        {
            foreach (Renderer renderer in root.GetComponentsInChildren<Renderer>(true))
                if (!Receivers.ContainsKey(renderer) && TakesProbes(renderer))
                    Receivers[renderer] = new Receiver { HadBlock = renderer.HasPropertyBlock() };
        }

        /// <summary>Has the next update look for new renderers in all loaded scenes.</summary>
        public static void SearchAgain() => searched = false;

        internal static void Use(List<ProbeField> loaded)
        {
            fields = loaded;
            searched = filled = false;
            foreach (KeyValuePair<Renderer, Receiver> entry in Receivers)
                GiveBack(entry.Key, entry.Value);
        }

        internal static void Update()
        {
            if (fields.Count > 0 && !searched)
                Search();
            if (fields.Count > 0 && !filled)
                FillUnityProbes();
            foreach (KeyValuePair<Renderer, Receiver> entry in Receivers)
                if (entry.Key == null || !TakesProbes(entry.Key))
                    Gone.Add(entry.Key);
                else if (fields.Count > 0)
                    Light(entry.Key, entry.Value);
            foreach (Renderer renderer in Gone)
            {
                GiveBack(renderer, Receivers[renderer]);
                Receivers.Remove(renderer);
            }
            Gone.Clear();
        }

        // A scene that was saved while it was lit has CustomProvided.
        static bool TakesProbes(Renderer renderer)
        {
            LightProbeUsage usage = renderer.lightProbeUsage;
            return (usage == LightProbeUsage.BlendProbes || usage == LightProbeUsage.CustomProvided) &&
                   (uint)renderer.lightmapIndex >= NoLightmap;
        }

        static void Search()
        {
            searched = true;
            for (int i = 0; i < SceneManager.sceneCount; i++)
                if (SceneManager.GetSceneAt(i).isLoaded)
                    foreach (GameObject root in SceneManager.GetSceneAt(i).GetRootGameObjects())
                        Add(root);
        }

        static void Light(Renderer renderer, Receiver receiver)
        {
            Vector3 place = renderer.probeAnchor != null ? renderer.probeAnchor.position : renderer.bounds.center;
            if (receiver.Lit && place == receiver.Place)
                return;
            receiver.Lit = true;
            receiver.Place = place;
            ProbeField.SampleNearest(fields, place.ToFloat3(), ref receiver.Cell, Values);
            const int first = ProbeField.Harmonics;
            Harmonics[0] = ToHarmonics(Values, 0);
            Occlusion[0] = new Vector4(Values[first], Values[first + 1], Values[first + 2], Values[first + 3]);
            block = block ?? new MaterialPropertyBlock();
            renderer.GetPropertyBlock(block);
            block.CopySHCoefficientArraysFrom(Harmonics);
            block.CopyProbeOcclusionArrayFrom(Occlusion);
            renderer.SetPropertyBlock(block);
            renderer.lightProbeUsage = LightProbeUsage.CustomProvided;
        }

        static void GiveBack(Renderer renderer, Receiver receiver)
        {
            if (renderer == null || !receiver.Lit)
                return;
            receiver.Lit = false;
            if (renderer.lightProbeUsage == LightProbeUsage.CustomProvided)
                renderer.lightProbeUsage = LightProbeUsage.BlendProbes;
            if (!receiver.HadBlock)
                renderer.SetPropertyBlock(null);
        }

        // Probes that Unity once baked at the same places then light whatever has no block.
        static void FillUnityProbes()
        {
            filled = true;
            LightProbes probes = LightmapSettings.lightProbes;
            if (probes == null)
                return;
            Vector3[] places = probes.positions;
            SphericalHarmonicsL2[] light = probes.bakedProbes;
            int cell = 0;
            foreach (ProbeField field in fields)
                for (int i = 0; i < places.Length; i++)
                {
                    int found = field.Find(places[i].ToFloat3(), ref cell);
                    if (found >= 0)
                        light[i] = ToHarmonics(field.values, found * ProbeField.Stride);
                }
            probes.bakedProbes = light;
        }

        static SphericalHarmonicsL2 ToHarmonics(float[] values, int first)
        {
            var harmonics = new SphericalHarmonicsL2();
            for (int i = 0; i < ProbeField.Harmonics; i++)
                harmonics[i / 9, i % 9] = values[first + i];
            return harmonics;
        }
    }
}
