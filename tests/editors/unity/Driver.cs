using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Reflection;
using System.Threading;
using Newtonsoft.Json.Linq;

namespace Kiln.Tests
{
    /// <summary>Runs the package for the Python tests. Each line of input names a static method and its
    /// arguments, and is answered by a line with its result or its error.</summary>
    static class Driver
    {
        static void Main()
        {
            // A decimal comma must reach no file or request.
            Thread.CurrentThread.CurrentCulture = new System.Globalization.CultureInfo("de-DE");
            for (string line; (line = Console.ReadLine()) != null;)
                Console.WriteLine(Answer(Json.Parse(line)).ToString(Newtonsoft.Json.Formatting.None));
        }

        static JObject Answer(JObject call)
        {
            MethodInfo method = Type.GetType("Kiln.Tests." + call["type"]).GetMethod((string)call["method"]);
            object[] arguments =
                method.GetParameters().Select((p, i) => call["arguments"][i].ToObject(p.ParameterType)).ToArray();
            try
            {
                return JObject.FromObject(new { result = method.Invoke(null, arguments) });
            }
            catch (TargetInvocationException thrown)
            {
                Exception error = thrown.InnerException;
                return error is KilnException ? new JObject { { "refusal", error.Message } }
                                              : new JObject { { "fault", error.ToString() } };
            }
        }
    }

    /// <summary>The part of the package that needs no Unity.</summary>
    static class Core
    {
        public static object Export(SceneData scene, string folder)
        {
            Submission submission = Submit(scene, folder);
            return new { submission.Scene, submission.Settings, submission.Warnings };
        }

        public static BakeResult Bake(string address, string token, SceneData scene, string folder, string last)
        {
            return BackgroundBake.Start(new Server(address, token), Submit(scene, folder), last, folder).Result();
        }

        /// <summary>Cancels once there is a stage, and returns it.</summary>
        public static string Cancel(string address, string token, SceneData scene, string folder)
        {
            BackgroundBake bake = BackgroundBake.Start(new Server(address, token), Submit(scene, folder), "", folder);
            while (!bake.Wait(10) && (bake.Steps.Stage == "uploading" || bake.Steps.Stage == "queued"))
                continue;
            string stage = bake.Steps.Stage;
            bake.Cancel();
            try
            {
                return bake.Result().Job;
            }
            catch (OperationCanceledException)
            {
                return "cancelled at " + stage;
            }
        }

        public static float[] Sample(List<ProbeField> fields, Float3 place)
        {
            int cell = 0;
            var values = new float[ProbeField.Stride];
            ProbeField.SampleNearest(fields, place, ref cell, values);
            return values;
        }

        public static SkyView[] Views() => SkyExport.Views();

        static Submission Submit(SceneData scene, string folder)
        {
            Submission submission = SceneExport.Export(scene);
            BakeSettings.Overlay(submission, ProjectPaths.Settings(Path.Combine(folder, "Level.unity")));
            return submission;
        }
    }
}
