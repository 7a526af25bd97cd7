using Proteus.Tests.Harness;
using Proteus.Tooling.Compiler;

namespace Proteus.Tests.Packages;

public class UpdateCompilerTests
{
    [Fact]
    public async Task A_loop_that_cannot_be_prepared_is_named_and_still_runs()
    {
        using var scratch = new TempFolder();
        var plain = ReleaseCompiler.Bare.Compile(new CaseFile(Path.Combine(Repository.Cases, "programs", "unpreparable.cs"), [], "", []), 1);
        var prepared = Path.Combine(scratch.Copy(plain, "prepared"), "app.dll");
        string[] references = [.. Directory.GetFiles(Framework.Current.References, "*.dll"), Path.Combine(plain, "Proteus.Api.dll")];

        var warning = Assert.Single(UpdateCompiler.Prepare(Path.Combine(plain, "app.dll"), prepared, references));

        Assert.Equal(("PRO4009", 10), (warning.Code, warning.Line));
        Assert.Contains("stackalloc", warning.Message, StringComparison.Ordinal);
        Assert.Equal("111", (await Sdk.DotnetAsync(prepared)).Output.Trim());
    }
}
