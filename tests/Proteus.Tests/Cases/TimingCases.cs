using Proteus.Tests.Harness;

namespace Proteus.Tests.Cases;

public class TimingCases
{
    public static TheoryData<string> Names => [.. CaseFile.NamesIn("timing")];

    [Theory]
    [MemberData(nameof(Names))]
    public Task Holds(string name) => CaseRunner.RunAsync(CaseFile.Named(name));
}
