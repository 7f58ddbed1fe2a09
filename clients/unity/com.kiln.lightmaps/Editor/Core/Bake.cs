using System;
using System.IO;
using System.Linq;
using System.Threading;
using Newtonsoft.Json.Linq;

namespace Kiln
{
    /// <summary>The steps of one job. They block, and another thread may read the progress meanwhile. The
    /// job's id and the nodes' names are all that later steps need, so they can follow a domain reload.</summary>
    public sealed class Bake
    {
        public const string UvAdvice = "In Unity, tick Generate Lightmap UVs in the model's import settings, or " +
                                       "set the renderer's Receive Global Illumination to Light Probes.";
        readonly Server server;

        public volatile string Stage = "uploading";
        public volatile float Progress;

        public Bake(Server server)
        {
            this.server = server;
        }

        /// <summary>Returns the job's id. It is a rebake if the server still has the job `last`.</summary>
        public string Submit(Submission submission, string last, CancellationToken stop)
        {
            var request = new JObject { { "scene", server.Upload(submission.Scene, stop) } };
            request["name"] = submission.Name;
            request["settings"] = submission.Settings;
            request["files"] = new JObject();
            foreach (string name in submission.Files.Keys)
                request["files"][name] = server.Upload(submission.Files[name], stop);
            stop.ThrowIfCancellationRequested();
            if (string.IsNullOrEmpty(last))
                return Post(request);
            try
            {
                request["base"] = last;
                return Post(request);
            }
            catch (KilnException refusal) when (refusal.Status == 404 || refusal.Status == 409)
            {
                request.Remove("base");
                return Post(request);
            }
        }

        // Never stopped, or a job might start whose id nobody has.
        string Post(JObject request) => (string)server.Call("POST", "/v1/jobs", request, CancellationToken.None)["id"];

        public void Cancel(string job)
        {
            server.Call("POST", $"/v1/jobs/{job}/cancel", new JObject(), CancellationToken.None);
        }

        /// <summary>Waits for the job, and downloads its images into `staging`. Stopping leaves it
        /// running.</summary>
        public BakeResult Collect(string id, string[] nodes, string staging, CancellationToken stop)
        {
            JObject job = Wait(id, stop);
            Stage = "downloading";
            var result = new BakeResult(Json.Parse(Download(job, "manifest.json", stop)), nodes) { Job = id };
            result.Warnings.AddRange(job["warnings"].Select(warning => (string)warning["message"]));
            if (result.ProbesFile != null)
                result.ReadProbes(Json.Parse(Download(job, result.ProbesFile, stop)));
            Directory.CreateDirectory(staging);
            foreach (string name in result.Images())
                File.WriteAllBytes(Path.Combine(staging, name), Download(job, name, stop));
            return result;
        }

        JObject Wait(string id, CancellationToken stop)
        {
            for (;;)
            {
                JObject job = server.Call("GET", $"/v1/jobs/{id}?wait=0.5", null, stop);
                string state = (string)job["state"];
                Stage = state == "running" ? (string)job["stage"] ?? state : state;
                Progress = (float)job["progress"];
                if (state == "done")
                    return job;
                if (state == "cancelled")
                    throw new KilnException("The bake was cancelled on the server.");
                if (state == "failed")
                    throw Failure((string)job["error"]["message"]);
            }
        }

        static KilnException Failure(string message)
        {
            return new KilnException(message.Contains("TEXCOORD_1") ? $"{message}\n{UvAdvice}" : message);
        }

        byte[] Download(JObject job, string name, CancellationToken stop)
        {
            string path = $"/v1/jobs/{(string)job["id"]}/files/{Uri.EscapeDataString(name)}";
            byte[] bytes = server.Send("GET", path, null, stop);
            JToken listed = job["files"].FirstOrDefault(file => (string)file["name"] == name);
            if ((string)listed?["sha256"] != Server.Sha256(bytes))
                throw new KilnException($"{name} arrived damaged. Bake again.");
            return bytes;
        }
    }
}
