using Proteus.Tests.Harness;

namespace Proteus.Tests.Cases;

public class TypeCases
{
    public static TheoryData<string> Names => [.. CaseFile.NamesIn("types")];

    [Theory]
    [MemberData(nameof(Names))]
    public Task Holds(string name) => CaseRunner.RunAsync(CaseFile.Named(name));
}
