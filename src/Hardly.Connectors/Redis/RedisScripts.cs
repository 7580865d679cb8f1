namespace Hardly.Connectors.Redis;

/// <summary>The Lua files of this folder, which are embedded in the assembly.</summary>
internal static class RedisScripts
{
    public static string Load(string fileName)
    {
        using var reader = new StreamReader(typeof(RedisScripts).Assembly.GetManifestResourceStream(fileName)!);
        return reader.ReadToEnd();
    }
}
