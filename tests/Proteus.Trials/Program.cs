using System.CommandLine;
using Proteus.Trials.Bench;
using Proteus.Trials.Canaries;
using Proteus.Trials.Checks;
using Proteus.Trials.Diffs;
using Proteus.Trials.Forms;
using Proteus.Trials.Generated;
using Proteus.Trials.Harness;
using Proteus.Trials.Histories;
using Proteus.Trials.Servers;
using Proteus.Trials.Soak;
using Proteus.Trials.Stress;

var root = new RootCommand("Tests Proteus as a black box, by updating real processes and checking their answers.")
{
    HistoriesCommand.Create(),
    DiffCommand.Create(),
    ServersCommand.Create(),
    FormsCommand.Create(),
    GeneratedCommand.Create(),
    SoakCommand.Create(),
    StressCommand.Create(),
    CanaryCommand.Create(),
    CheckCommand.Create(),
    BenchCommand.Create(),
};

try
{
    return root.Parse(args).Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
}
catch (TrialException error)
{
    Console.Error.WriteLine($"trials: {error.Message}");
    return 2;
}
