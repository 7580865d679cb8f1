using Hardly.PowerShell.Scripting;
using Hardly.PowerShell.Values;
using Hardly.State;

namespace Hardly.PowerShell.State;

/// <summary>A conversion of stored state from an older shape, written as two script blocks.</summary>
public sealed class MigrationRule
{
    internal MigrationRule(string name, ScriptBlock when, ScriptBlock migrate) => (Name, When, Migrate) = (name, when, migrate);

    public string Name { get; }

    public ScriptBlock When { get; }

    public ScriptBlock Migrate { get; }

    internal static StateMigration[] ToCore(MigrationRule[] rules, Func<IBlockRunner> runner) => Array.ConvertAll(rules, rule => new StateMigration(
        rule.Name,
        value => runner().RunAsync(rule.When, block => Blocks.Test(block, [ScriptValues.ToEditable(value)])),
        value => runner().RunAsync(rule.Migrate, block => StateBlocks.Migrate(block, value))));
}
