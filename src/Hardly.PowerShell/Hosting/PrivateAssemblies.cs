using System.Reflection;
using System.Runtime.Loader;
using Hardly.Logging;

namespace Hardly.PowerShell.Hosting;

/// <summary>
/// The one load context for all that rests on a third-party library, which in PowerShell's own context could clash with
/// another module's version. It serves the folder <c>private</c>, and comes to be at first use. Cmdlets reach what is
/// in it only through Core's types, which both sides share.
/// </summary>
internal sealed class PrivateAssemblies : AssemblyLoadContext
{
    public const string Connectors = "Hardly.Connectors";

    private static readonly Assembly Core = typeof(Logger).Assembly;
    private static readonly Lazy<PrivateAssemblies> Context = new(() => new());

    private readonly string _folder = Path.Combine(Path.GetDirectoryName(typeof(PrivateAssemblies).Assembly.Location)!, "private");

    private PrivateAssemblies()
        : base("Hardly")
    {
    }

    /// <summary>Calls a public constructor of <paramref name="type"/>, which is named from the assembly's root namespace on.</summary>
    public static T Create<T>(string assembly, string type, params object?[] arguments)
    {
        const BindingFlags Constructors = BindingFlags.Public | BindingFlags.Instance | BindingFlags.DoNotWrapExceptions;
        try
        {
            var loaded = Context.Value.LoadFromAssemblyName(new AssemblyName(assembly));
            return (T)Activator.CreateInstance(loaded.GetType($"{assembly}.{type}", throwOnError: true)!, Constructors, null, arguments, null)!;
        }
        catch (Exception error) when (error is FileNotFoundException or FileLoadException or BadImageFormatException)
        {
            throw new UsageException("ModuleIncomplete", $"A file in {Context.Value._folder} is missing or damaged. Install Hardly again. {error.Message.Trim()}", ErrorCategory.NotInstalled);
        }
    }

    /// <summary>What is not in the folder, which is .NET itself, comes from the default context.</summary>
    protected override Assembly? Load(AssemblyName assemblyName)
    {
        var path = Path.Combine(_folder, assemblyName.Name + ".dll");
        return assemblyName.Name == Core.GetName().Name ? Core : File.Exists(path) ? LoadFromAssemblyPath(path) : null;
    }
}
