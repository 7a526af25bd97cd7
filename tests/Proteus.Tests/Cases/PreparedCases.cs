using Proteus.Tests.Harness;

namespace Proteus.Tests.Cases;

public class PreparedCases
{
    public static TheoryData<string> Names => [.. CaseFile.NamesIn("prepared")];

    [Theory]
    [MemberData(nameof(Names))]
    public Task Holds(string name) => CaseRunner.RunAsync(CaseFile.Named(name));
}
