using Hardly.Host;
using Hardly.Host.Commands;

// Nothing here may name a type of the module, which cannot be found before it is attached.
if (!BundledModule.TryAttach())
{
    Console.Error.WriteLine($"hardly: The module is missing from {BundledModule.Folder}. Install hardly again.");
    return ExitCodes.Failed;
}

return CommandLine.Run(args);
