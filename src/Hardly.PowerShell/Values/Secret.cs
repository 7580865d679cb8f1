using System.Net;
using System.Security;
using Hardly.Json;

namespace Hardly.PowerShell.Values;

/// <summary>The type of a secret parameter. It binds from a string, a secure string or a credential, and never shows itself.</summary>
public sealed class Secret
{
    public Secret(string text) => Text = text;

    public Secret(SecureString text)
        : this(new NetworkCredential("", text).Password)
    {
    }

    public Secret(PSCredential credential)
        : this(credential.Password)
    {
    }

    public Secret(Uri uri)
        : this(uri.OriginalString)
    {
    }

    internal string Text { get; }

    public override string ToString() => Markers.Filtered;
}
