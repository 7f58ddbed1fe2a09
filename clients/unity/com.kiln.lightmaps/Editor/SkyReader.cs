using System;
using System.Linq;
using UnityEditor;
using UnityEngine;
using UnityEngine.Rendering;

namespace Kiln
{
    /// <summary>Reads the active scene's Environment Lighting.</summary>
    public static class SkyReader
    {
        const int Side = 128;

        public static SkyData Read(Pipeline pipeline)
        {
            AmbientMode mode = RenderSettings.ambientMode;
            // HDRP's sky is in its volumes, and a camera would add its exposure.
            if (pipeline == Pipeline.HighDefinition || mode == AmbientMode.Custom)
            {
                SphericalHarmonicsL2 probe = RenderSettings.ambientProbe;
                return new SkyData { Probe = Enumerable.Range(0, 27).Select(i => probe[i / 9, i % 9]).ToArray() };
            }
            if (mode == AmbientMode.Skybox && RenderSettings.skybox != null)
                return new SkyData { Views = Photograph(), Intensity = RenderSettings.ambientIntensity };
            var sky = new SkyData { Top = RenderSettings.ambientSkyColor.ToFloat3() };
            sky.Equator = mode == AmbientMode.Trilight ? RenderSettings.ambientEquatorColor.ToFloat3() : sky.Top;
            sky.Ground = mode == AmbientMode.Trilight ? RenderSettings.ambientGroundColor.ToFloat3() : sky.Top;
            return sky;
        }

        static SkyView[] Photograph()
        {
            var holder = new GameObject("Kiln sky camera") { hideFlags = HideFlags.HideAndDontSave };
            Material material = WithoutSun(RenderSettings.skybox);
            bool allowed = ShaderUtil.allowAsyncCompilation;
            try
            {
                // A shader that is still compiling draws cyan.
                ShaderUtil.allowAsyncCompilation = false;
                Camera camera = AddCamera(holder);
                holder.AddComponent<Skybox>().material = material;
                return SkyExport.Views().Select(view => Photograph(camera, view)).ToArray();
            }
            finally
            {
                ShaderUtil.allowAsyncCompilation = allowed;
                UnityEngine.Object.DestroyImmediate(holder);
                UnityEngine.Object.DestroyImmediate(material);
            }
        }

        // The procedural sky's disc is the directional light, which would count twice.
        static Material WithoutSun(Material skybox)
        {
            var copy = new Material(skybox);
            copy.DisableKeyword("_SUNDISK_SIMPLE");
            copy.DisableKeyword("_SUNDISK_HIGH_QUALITY");
            copy.EnableKeyword("_SUNDISK_NONE");
            return copy;
        }

        static Camera AddCamera(GameObject holder)
        {
            Camera camera = holder.AddComponent<Camera>();
            camera.enabled = false;
            camera.clearFlags = CameraClearFlags.Skybox;
            camera.cullingMask = 0;
            camera.fieldOfView = 90;
            camera.aspect = 1;
            camera.allowHDR = true;
            return camera;
        }

        static SkyView Photograph(Camera camera, SkyView view)
        {
            RenderTexture target =
                RenderTexture.GetTemporary(Side, Side, 24, RenderTextureFormat.ARGBHalf, RenderTextureReadWrite.Linear);
            camera.transform.rotation = Quaternion.LookRotation(ToVector(view.Forward), ToVector(view.Up));
            Action draw = () =>
            {
                camera.targetTexture = target;
                camera.Render();
                camera.targetTexture = null;
            };
            Color[] pixels = TextureReader.Capture(target, TextureFormat.RGBAHalf, draw, copy => copy.GetPixels());
            view.Side = Side;
            view.Pixels = Array.ConvertAll(pixels, Vectors.ToFloat3);
            return view;
        }

        static Vector3 ToVector(Float3 v) => new Vector3(v.x, v.y, v.z);
    }
}
