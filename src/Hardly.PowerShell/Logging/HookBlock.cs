using System.Management.Automation.Runspaces;
using Hardly.Logging;
using Hardly.PowerShell.Scripting;

namespace Hardly.PowerShell.Logging;

/// <summary>
/// A block that a logging call must wait for. In the runspace that gave it, it is a foreground block.
/// A call from anywhere else runs it as a background block, since no block may cross runspaces.
/// </summary>
internal sealed class HookBlock
{
    private readonly ScriptBlock _block;
    private readonly Runspace _home = Runspace.DefaultRunspace;
    private readonly Func<Func<ScriptBlock, object?>, object?> _runElsewhere;

    public HookBlock(HardlyCmdlet cmdlet, ScriptBlock block)
    {
        _block = block;
        var elsewhere = new DetachedRunspace(cmdlet, block);
        _runElsewhere = call => elsewhere.RunAsync(own => HookChain.AsHook(() => call(own))).AsTask().GetAwaiter().GetResult();
    }

    /// <summary>Returns the block's output. Any error in the block is thrown.</summary>
    public object? Call(params object?[] arguments)
    {
        object? Run(ScriptBlock block) => Blocks.AsValue(Blocks.Attempt(block, new FailureWatch(successCodes: null), arguments));
        return Runspace.DefaultRunspace == _home && Runspace.CanUseDefaultRunspace ? Run(_block) : _runElsewhere(Run);
    }
}
