using Proteus.Tests.Harness;

namespace Proteus.Tests.Cases;

public class FaultCases
{
    public static TheoryData<string> Names => [.. CaseFile.NamesIn("faults")];

    [Theory]
    [MemberData(nameof(Names))]
    public Task Holds(string name) => CaseRunner.RunAsync(CaseFile.Named(name));
}
