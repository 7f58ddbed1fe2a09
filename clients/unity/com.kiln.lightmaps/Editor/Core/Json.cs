using System.IO;
using System.Text;
using Newtonsoft.Json;
using Newtonsoft.Json.Linq;

namespace Kiln
{
    public static class Json
    {
        /// <summary>Reads one object. Text that looks like a date stays text.</summary>
        public static JObject Parse(string text)
        {
            var reader = new JsonTextReader(new StringReader(text));
            reader.DateParseHandling = DateParseHandling.None;
            JObject parsed = JObject.Load(reader);
            if (reader.Read())
                throw new JsonReaderException("There is more text after the object.");
            return parsed;
        }

        public static JObject Parse(byte[] utf8) => Parse(Encoding.UTF8.GetString(utf8));
        public static byte[] Bytes(JToken value) => Encoding.UTF8.GetBytes(value.ToString(Formatting.None));
        public static JArray Array(Float3 v) => new JArray(v.x, v.y, v.z);
        public static bool IsNull(JToken value) => value == null || value.Type == JTokenType.Null;
    }
}
