using System;
using System.Linq;
using UnityEditor;
using UnityEngine;

namespace Kiln
{
    /// <summary>Imports a bake's images and probes into the project.</summary>
    public sealed class BakeAssets
    {
        readonly string folder;

        public KilnLighting.Page[] Pages { get; }
        public KilnProbes Probes { get; }

        public BakeAssets(BakeResult result, string staging, string folder)
        {
            this.folder = folder;
            string[] stale = result.Install(staging, folder);
            AssetDatabase.Refresh();
            Pages = result.Pages.Select(Import).ToArray();
            Probes = Save(result.Probes);
            foreach (string name in stale)
                AssetDatabase.DeleteAsset($"{folder}/{name}");
        }

        KilnLighting.Page Import(BakeResult.Page page)
        {
            var textures = new KilnLighting.Page();
            textures.color = Import(page.Color, TextureImporterType.Lightmap, page.Side);
            textures.direction = Import(page.Direction, TextureImporterType.DirectionalLightmap, page.Side);
            textures.shadowmask = Import(page.Shadowmask, TextureImporterType.Shadowmask, page.Side);
            return textures;
        }

        Texture2D Import(string name, TextureImporterType type, int side)
        {
            if (name == null)
                return null;
            string path = $"{folder}/{name}";
            var importer = AssetImporter.GetAtPath(path) as TextureImporter;
            if (importer == null)
                throw new KilnException($"Unity did not import {path} as a texture.");
            // Whatever the user changes afterwards stays, such as the compression.
            if (importer.textureType != type || importer.maxTextureSize < side)
            {
                if (importer.textureType != type)
                    Configure(importer, type);
                importer.maxTextureSize = Math.Max(importer.maxTextureSize, side);
                importer.SaveAndReimport();
            }
            return AssetDatabase.LoadAssetAtPath<Texture2D>(path);
        }

        // The type Lightmap has Unity encode the EXR for each platform. Alpha is data in the other two.
        static void Configure(TextureImporter importer, TextureImporterType type)
        {
            importer.textureType = type;
            if (type != TextureImporterType.Lightmap)
                importer.sRGBTexture = false;
            importer.alphaSource = TextureImporterAlphaSource.FromInput;
            importer.alphaIsTransparency = false;
            importer.wrapMode = TextureWrapMode.Clamp;
            importer.filterMode = FilterMode.Bilinear;
            importer.textureCompression = TextureImporterCompression.CompressedHQ;
        }

        KilnProbes Save(ProbeField field)
        {
            string path = $"{folder}/probes.asset";
            KilnProbes asset = AssetDatabase.LoadAssetAtPath<KilnProbes>(path);
            if (field == null)
            {
                if (asset != null)
                    AssetDatabase.DeleteAsset(path);
                return null;
            }
            if (asset == null)
            {
                asset = ScriptableObject.CreateInstance<KilnProbes>();
                AssetDatabase.CreateAsset(asset, path);
            }
            asset.field = field;
            EditorUtility.SetDirty(asset);
            AssetDatabase.SaveAssetIfDirty(asset);
            return asset;
        }
    }
}
