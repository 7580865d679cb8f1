namespace Hardly.PowerShell.Scripting;

/// <summary>Gets work to the thread where a block may run: the caller's, or a background runspace's.</summary>
internal interface IBlockRunner
{
    /// <summary>Calls <paramref name="call"/> on that thread, with the block as it exists there.</summary>
    ValueTask<T> RunAsync<T>(ScriptBlock block, Func<ScriptBlock, T> call, CancellationToken interrupt = default);
}
