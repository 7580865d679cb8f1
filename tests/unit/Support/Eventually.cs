using System.Diagnostics;

namespace Hardly.Tests.Support;

internal static class Eventually
{
    public static async Task True(Func<bool> condition)
    {
        var clock = Stopwatch.StartNew();
        while (!condition())
        {
            Assert.True(clock.Elapsed < TimeSpan.FromSeconds(30), "The condition never became true.");
            await Task.Delay(2);
        }
    }
}
