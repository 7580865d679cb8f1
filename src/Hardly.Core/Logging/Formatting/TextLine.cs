using Hardly.Json;
using Hardly.Time;

namespace Hardly.Logging.Formatting;

/// <summary>The one-line form for people: <c>[timestamp] LEVEL: message {context}</c>.</summary>
internal static class TextLine
{
    public static string Format(LogEntry entry, bool colour)
    {
        var paint = new Paint(colour);
        var context = entry.Context.Count == 0 ? "" : " " + paint.Dim(TerminalText.Escape(PlainJsonWriter.ToText(entry.Context)));
        return $"{paint.Dim($"[{IsoTime.Format(entry.Timestamp)}]")} {paint.Level(entry, entry.Level.Upper() + ":")} {TerminalText.Escape(entry.Message)}{context}";
    }
}
