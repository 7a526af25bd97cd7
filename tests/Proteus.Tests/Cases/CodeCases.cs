using Proteus.Tests.Harness;

namespace Proteus.Tests.Cases;

public class CodeCases
{
    public static TheoryData<string> Names => [.. CaseFile.NamesIn("code")];

    [Theory]
    [MemberData(nameof(Names))]
    public Task Holds(string name) => CaseRunner.RunAsync(CaseFile.Named(name));
}
