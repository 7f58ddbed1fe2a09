using System;
using System.IO;
using System.Linq;
using System.Net;
using System.Security.Cryptography;
using System.Threading;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;

namespace Kiln
{
    /// <summary>A client of kilnd's HTTP API. Its calls block until they are answered or stopped.</summary>
    public sealed class Server
    {
        const int Patience = 600000; // milliseconds
        readonly string address, token;

        public static string DefaultAddress => Variable("KILN_SERVER") ?? "http://127.0.0.1:7878";
        public static string DefaultToken => Variable("KILN_TOKEN") ?? "";

        public Server(string address, string token)
        {
            address = address.Trim().TrimEnd('/');
            this.address = address.Contains("://") ? address : "http://" + address;
            this.token = token.Trim();
            if (!Uri.TryCreate(this.address, UriKind.Absolute, out Uri uri) || !uri.Scheme.StartsWith("http"))
                throw new KilnException($"\"{address}\" is not a server's address, like http://127.0.0.1:7878.");
            if (this.token.Any(letter => letter < ' ' || letter > '~'))
                throw new KilnException("The token holds a line break or a letter that is not ASCII.");
        }

        static string Variable(string name)
        {
            string value = Environment.GetEnvironmentVariable(name);
            return string.IsNullOrEmpty(value) ? null : value;
        }

        public static string Sha256(byte[] bytes)
        {
            using (SHA256 hash = SHA256.Create())
                return string.Concat(hash.ComputeHash(bytes).Select(b => b.ToString("x2")));
        }

        /// <summary>Returns the blob's id, and sends it only if the server lacks it.</summary>
        public string Upload(byte[] bytes, CancellationToken stop)
        {
            string id = Sha256(bytes);
            try
            {
                Send("HEAD", "/v1/blobs/" + id, null, stop);
            }
            catch (KilnException refusal) when (refusal.Status == 404)
            {
                Send("POST", "/v1/blobs", bytes, stop);
            }
            return id;
        }

        public JObject Call(string verb, string path, JObject body, CancellationToken stop)
        {
            byte[] reply = Send(verb, path, body == null ? null : Json.Bytes(body), stop);
            try
            {
                return Json.Parse(reply);
            }
            catch (JsonException)
            {
                throw new KilnException($"{address} answers, but is not a Kiln server.");
            }
        }

        public byte[] Send(string verb, string path, byte[] body, CancellationToken stop)
        {
            stop.ThrowIfCancellationRequested();
            HttpWebRequest request = Request(verb, path);
            try
            {
                using (stop.Register(request.Abort))
                    return Exchange(request, body);
            }
            catch (Exception error) when (error is WebException || error is IOException)
            {
                stop.ThrowIfCancellationRequested();
                if ((error as WebException)?.Response is HttpWebResponse response)
                    throw Refusal(response);
                throw new KilnException($"No Kiln server answers at {address}: {error.Message}. Start one by " +
                                        "running `kilnd` on Linux, or give another Server.");
            }
        }

        HttpWebRequest Request(string verb, string path)
        {
            var request = (HttpWebRequest)WebRequest.Create(address + path);
            request.Method = verb;
            request.Timeout = request.ReadWriteTimeout = Patience;
            request.AllowAutoRedirect = false;
            // The daemon closes idle connections, and a request that met one would be lost.
            request.KeepAlive = false;
            if (request.RequestUri.IsLoopback)
                request.Proxy = null;
            if (token != "")
                request.Headers["Authorization"] = "Bearer " + token;
            return request;
        }

        static byte[] Exchange(HttpWebRequest request, byte[] body)
        {
            if (body != null)
            {
                request.ContentLength = body.Length;
                using (Stream stream = request.GetRequestStream())
                    stream.Write(body, 0, body.Length);
            }
            return ReadAll(request.GetResponse());
        }

        static byte[] ReadAll(WebResponse response)
        {
            var bytes = new MemoryStream();
            using (response)
                response.GetResponseStream().CopyTo(bytes);
            return bytes.ToArray();
        }

        KilnException Refusal(HttpWebResponse response)
        {
            int status = (int)response.StatusCode;
            string message = $"{address} answered {status} {response.StatusDescription}";
            try
            {
                message = (string)Json.Parse(ReadAll(response)).SelectToken("error.message") ?? message;
            }
            catch (JsonException)
            {
                // The reply to a HEAD has no body, and a proxy's is not JSON.
            }
            string advice = status == 401 ? ". Give the server's token in Token, or in KILN_TOKEN." : "";
            return new KilnException(message + advice, status);
        }
    }
}
