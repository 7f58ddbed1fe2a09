using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using UnityEditor;
using UnityEditor.SceneManagement;
using UnityEngine;
using UnityEngine.Rendering;
using UnityEngine.SceneManagement;

namespace Kiln
{
    /// <summary>The editor's one bake. It goes on while the window is closed, and across a reload of the
    /// scripts, which keeps the serialized fields.</summary>
    public sealed class BakeSession : ScriptableSingleton<BakeSession>
    {
        const string Staging = "Temp/Kiln";

        [SerializeField] BakeTargets targets = new BakeTargets();
        [SerializeField] string[] nodes = {};
        [SerializeField] string address = "", detachedJob = "";
        BackgroundBake bake;

        public string outcome = "";
        public bool failed;
        public List<string> warnings = new List<string>();

        public static string Address
        {
            get { return EditorPrefs.GetString("Kiln.Server", Server.DefaultAddress); }
            set { EditorPrefs.SetString("Kiln.Server", value); }
        }

        /// <summary>Never written to disk.</summary>
        public static string Token
        {
            get { return SessionState.GetString("Kiln.Token", Server.DefaultToken); }
            set { SessionState.SetString("Kiln.Token", value); }
        }

        /// <summary>The running bake's stage and progress, or null.</summary>
        public Bake Running => bake?.Steps;

        /// <summary>The loaded scenes, the active one first.</summary>
        public static Scene[] OpenScenes()
        {
            IEnumerable<Scene> all = Enumerable.Range(0, SceneManager.sceneCount).Select(SceneManager.GetSceneAt);
            return all.Where(scene => scene.isLoaded).OrderBy(s => s != SceneManager.GetActiveScene()).ToArray();
        }

        /// <summary>For build scripts: bakes the open scenes, waits and saves them. Throws on failure.</summary>
        public static void BakeAndSave(string server)
        {
            instance.Begin(server);
            instance.Finish();
            if (!EditorSceneManager.SaveOpenScenes())
                throw new KilnException("The scenes were baked, but could not be saved.");
        }

        public void StartBake() => Reporting(() => Begin(Address));
        public void Cancel() => bake?.Cancel();

        /// <summary>Takes the bake off the open scenes, and leaves its files.</summary>
        public void Clear()
        {
            foreach (KilnLighting lighting in OpenScenes().Select(BakeTargets.LightingOf).Where(l => l != null))
                Undo.DestroyObjectImmediate(IsAlone(lighting) ? lighting.gameObject : (UnityEngine.Object)lighting);
            outcome = "";
            warnings.Clear();
        }

        static bool IsAlone(KilnLighting lighting)
        {
            // The other one is its transform.
            return lighting.gameObject.GetComponentsInChildren<Component>(true).Length == 2;
        }

        void Begin(string server)
        {
            Scene[] scenes = OpenScenes();
            CheckReady(scenes);
            outcome = "";
            warnings.Clear();
            address = server;
            var client = new Server(address, Token);
            var reader = new SceneReader(scenes);
            Submission submission = SceneExport.Export(reader.Data);
            BakeSettings.Overlay(submission, ProjectPaths.Settings(scenes[0].path));
            warnings.AddRange(submission.Warnings);
            targets = BakeTargets.Of(scenes, reader.Names);
            nodes = submission.Nodes;
            bake = BackgroundBake.Start(client, submission, BakeTargets.LightingOf(scenes[0])?.job, Staging);
        }

        void CheckReady(Scene[] scenes)
        {
            if (bake != null)
                throw new KilnException("A bake is running already.");
            if (EditorApplication.isPlayingOrWillChangePlaymode)
                throw new KilnException("Leave Play mode before you bake.");
            if (scenes.Any(scene => string.IsNullOrEmpty(scene.path)))
                throw new KilnException("Save the scene first, since its lightmaps are kept beside it.");
            if (SystemInfo.graphicsDeviceType == GraphicsDeviceType.Null)
                throw new KilnException("Start Unity without -nographics, since it must draw textures and the sky.");
        }

        void Finish()
        {
            BackgroundBake ended = bake;
            bake = null;
            BakeResult result = ended.Result();
            targets.Apply(result, Staging);
            warnings.AddRange(result.Warnings);
            warnings.ForEach(warning => Debug.LogWarning("Kiln: " + warning));
            failed = false;
            outcome = $"Baked. Lightmaps: {result.Pages.Count}. Save the scene to keep the result.";
            EditorApplication.QueuePlayerLoopUpdate();
            SceneView.RepaintAll();
        }

        internal void Poll()
        {
            if (detachedJob != "")
                Reporting(Resume);
            // Changes to a scene are lost when Play mode ends.
            if (bake != null && bake.Ended && !EditorApplication.isPlayingOrWillChangePlaymode)
                Reporting(Finish);
        }

        internal void Detach()
        {
            BackgroundBake running = bake;
            bake = null;
            if (running != null)
                Reporting(() => detachedJob = running.Detach());
        }

        void Resume()
        {
            string job = detachedJob;
            detachedJob = "";
            bake = BackgroundBake.Resume(new Server(address, Token), job, nodes, Staging);
        }

        void Reporting(Action step)
        {
            try
            {
                step();
            }
            catch (OperationCanceledException)
            {
                failed = false;
                outcome = "Cancelled. The lighting is as it was.";
            }
            catch (Exception error) when (error is KilnException || error is IOException ||
                                          error is UnauthorizedAccessException)
            {
                failed = true;
                outcome = error.Message;
                Debug.LogError("Kiln: " + outcome);
            }
        }
    }
}
