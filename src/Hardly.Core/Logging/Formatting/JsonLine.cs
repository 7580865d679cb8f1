using System.Text.Json;
using Hardly.Json;
using Hardly.Time;

namespace Hardly.Logging.Formatting;

/// <summary>The JSON Lines format that is shared with the npm package @hardlydifficult/logger.</summary>
internal static class JsonLine
{
    public static void Write(Utf8JsonWriter json, LogEntry entry)
    {
        json.WriteStartObject();
        json.WriteString("level"u8, entry.Level.Lower());
        json.WritePropertyName("message"u8);
        json.WriteText(entry.Message);
        json.WriteString("timestamp"u8, IsoTime.Format(entry.Timestamp));
        if (entry.Context.Count > 0)
        {
            json.WritePropertyName("context"u8);
            json.WritePlain(entry.Context);
        }

        json.WriteEndObject();
    }
}
