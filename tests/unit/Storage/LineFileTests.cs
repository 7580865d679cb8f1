using Hardly.Storage;
using Hardly.Tests.Support;

namespace Hardly.Tests.Storage;

public sealed class LineFileTests : IDisposable
{
    private readonly TempFolder _folder = new();
    private readonly LineFile _file;

    public LineFileTests()
    {
        _file = new LineFile(_folder["log"]);
        _file.Append("first\n"u8);
    }

    public void Dispose()
    {
        _file.Dispose();
        _folder.Dispose();
    }

    private string AfterNextLine()
    {
        _file.Append("next\n"u8);
        _file.Dispose();
        return File.ReadAllText(_folder["log"]);
    }

    [Fact]
    public void A_line_follows_those_of_another_writer()
    {
        using (var other = new LineFile(_folder["log"]))
        {
            other.Append("other\n"u8);
        }

        Assert.Equal("first\nother\nnext\n", AfterNextLine());
    }

    [Fact]
    public void A_torn_line_does_not_swallow_the_next()
    {
        using (var other = new AppendHandle(_folder["log"]))
        {
            other.Write("tor"u8);
        }

        Assert.Equal("first\ntor\nnext\n", AfterNextLine());
    }

    [Fact]
    public void Writing_stays_at_the_path_after_a_rename()
    {
        File.Move(_folder["log"], _folder["log.1"]);
        Assert.Equal("next\n", AfterNextLine());
    }
}
