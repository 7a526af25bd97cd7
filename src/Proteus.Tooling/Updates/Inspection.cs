using Proteus.Tooling.Checks;
using Proteus.Tooling.Checks.Threads;
using Proteus.Tooling.Releases;

namespace Proteus.Tooling.Updates;

/// <param name="Known">How many findings the baseline accounts for, or a code suppresses.</param>
internal sealed record CheckResult(
    IReadOnlyList<string> Assemblies,
    IReadOnlyList<LocationReport> Locations,
    IReadOnlyList<FrozenType> FrozenTypes,
    int Known
);

/// <param name="Assemblies">Packages to check as well as the program's own code.</param>
/// <param name="WritesBaseline">Record every finding in the baseline file, instead of reading it.</param>
internal sealed record CheckOptions(
    IReadOnlyList<string> Assemblies,
    IReadOnlySet<Problem> Suppressed,
    string? Baseline,
    bool WritesBaseline
);

/// <summary><c>check</c>: the races and memory faults of a whole program.</summary>
internal static class Inspection
{
    public static void Run(Report report, string app, CheckOptions options)
    {
        var known = options is { Baseline: { } path, WritesBaseline: false } ? BaselineFile.Read(path) : [];
        var release = ReleaseFolder.ReadProgram(app);
        if (options.Assemblies.FirstOrDefault(name => !release.Assemblies.ContainsKey(name)) is { } missing)
        {
            throw new ProteusException(Problem.MissingAssembly, $"{release.Folder} has no assembly {missing}.");
        }

        using var checker = new Checker(
            release,
            Checker
                .OwnAssemblies(release, Manifest.PackagesOf(release.Entry, release.Folder))
                .Concat(options.Assemblies)
                .Append(Path.GetExtension(app) == ".dll" ? Path.GetFileNameWithoutExtension(app) : release.Entry)
        );
        Damage.Blame(release, () =>
        {
            var all = checker.Run();
            var kept = all.FindAll(f => !options.Suppressed.Contains(f.Problem));
            if (options.WritesBaseline)
            {
                Shipping.Disk.WriteText(options.Baseline!, BaselineFile.TextOf(kept));
                report.Files = [options.Baseline!];
            }

            report.Diagnostics.AddRange(options.WritesBaseline ? [] : Codes.Beyond(kept, known));
            report.Check = new CheckResult(
                [.. checker.World.Images.Select(i => i.Name).Order(StringComparer.Ordinal)],
                [.. checker.Locations],
                FrozenType.In(checker.World, checker.Types),
                all.Count - report.Diagnostics.Count
            );
        });
        report.Outcome = Outcome.Checked;
    }
}
