using System.Text.Json;
using Hardly.Json;
using Hardly.Polling;

namespace Hardly.Tests.Polling;

public class DifferencesTests
{
    private static object? Data(string json) => PlainJsonReader.Read(JsonDocument.Parse(json).RootElement);

    [Theory]
    [InlineData("""{"a":1,"b":2}""", """{"b":2.0,"a":1}""", "")]
    [InlineData("""{"a":null}""", "{}", "a")]
    [InlineData("""{"a":1}""", """{"A":1}""", "A a")]
    [InlineData("[1,2]", "[2,1,null]", "[0] [1] [2]")]
    [InlineData("\"a\"", "\"A\"", "$")]
    [InlineData("1", "\"1\"", "$")]
    [InlineData("9007199254740993", "9007199254740992.0", "$")]
    [InlineData("""{"a":[]}""", """{"a":{}}""", "a")]
    public void The_changed_paths_are_found(string before, string after, string paths) =>
        Assert.Equal(paths, string.Join(' ', Differences.Between(Data(before), Data(after))));
}
