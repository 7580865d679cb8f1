using System.Buffers;
using System.Text.Json;
using Hardly.Json;
using Hardly.Logging.Formatting;
using Hardly.Storage;

namespace Hardly.Logging.Sinks;

/// <summary>Appends JSON Lines to a file that other processes may write too. A line is with the OS when <see cref="Write"/> returns.</summary>
public sealed class FileSink : ILogSink, IDisposable
{
    private readonly LineFile _file;
    private readonly ArrayBufferWriter<byte> _line = new();
    private readonly Utf8JsonWriter _json;

    /// <summary>Opens the file, creating it and its folder.</summary>
    /// <exception cref="StorageException">The path cannot be written.</exception>
    public FileSink(string path)
    {
        _json = new Utf8JsonWriter(_line, PlainJsonWriter.Compact);
        _file = new LineFile(path);
        _file.Open();
    }

    /// <summary>The full path of the file.</summary>
    public string Path => _file.Path;

    /// <inheritdoc/>
    public void Write(LogEntry entry)
    {
        lock (_file)
        {
            _line.ResetWrittenCount();
            _json.Reset();
            JsonLine.Write(_json, entry);
            _json.Flush();
            _line.Write("\n"u8);
            _file.Append(_line.WrittenSpan);
        }
    }

    /// <summary>Releases the file. If another logger still uses this sink, its next entry opens the file again.</summary>
    public void Dispose()
    {
        lock (_file)
        {
            _file.Dispose();
        }
    }

    /// <inheritdoc/>
    public override string ToString() => Path;
}
