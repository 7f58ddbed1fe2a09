using System;
using UnityEditor;
using UnityEngine;

namespace Kiln
{
    public sealed class KilnWindow : EditorWindow
    {
        Vector2 scroll;

        [MenuItem("Window/Rendering/Kiln")]
        static void Open() => GetWindow<KilnWindow>("Kiln");

        void OnInspectorUpdate() => Repaint();

        void OnGUI()
        {
            BakeSession session = BakeSession.instance;
            if (session.Running == null)
                DrawIdle(session);
            else
                DrawRunning(session);
            scroll = EditorGUILayout.BeginScrollView(scroll);
            if (session.outcome != "")
                EditorGUILayout.HelpBox(session.outcome, session.failed ? MessageType.Error : MessageType.Info);
            foreach (string warning in session.warnings)
                EditorGUILayout.HelpBox(warning, MessageType.Warning);
            EditorGUILayout.EndScrollView();
        }

        static void DrawIdle(BakeSession session)
        {
            string address = EditorGUILayout.TextField("Server", BakeSession.Address);
            if (address != BakeSession.Address)
                BakeSession.Address = address;
            BakeSession.Token = EditorGUILayout.PasswordField("Token", BakeSession.Token);
            EditorGUILayout.HelpBox("Resolution, samples and modes come from the Lighting window.", MessageType.None);
            Button("Bake", session.StartBake);
            Button("Clear", session.Clear);
        }

        static void DrawRunning(BakeSession session)
        {
            Bake bake = session.Running;
            EditorGUI.ProgressBar(EditorGUILayout.GetControlRect(), bake.Progress, bake.Stage);
            Button("Cancel", session.Cancel);
        }

        // The action comes after the layout, since it changes the controls and may render.
        static void Button(string label, Action action)
        {
            if (GUILayout.Button(label))
                EditorApplication.delayCall += () => action();
        }
    }
}
