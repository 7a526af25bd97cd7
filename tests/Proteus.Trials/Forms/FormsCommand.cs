using System.CommandLine;
using Proteus.Trials.Harness;

namespace Proteus.Trials.Forms;

/// <summary>Publishes one small program in each form that the SDK has, and updates it or checks why it is refused.</summary>
internal static class FormsCommand
{
    private const string Native = "<RuntimeIdentifier>linux-x64</RuntimeIdentifier><UseAppHost>true</UseAppHost>";
    private const string Bundled = $"{Native}<SelfContained>true</SelfContained>";

    private static readonly Form[] All =
    [
        new("ReadyToRun", $"{Native}<PublishReadyToRun>true</PublishReadyToRun>"),
        new("Self-contained", Bundled),
        new(
            "Server GC",
            "<ServerGarbageCollection>true</ServerGarbageCollection><GarbageCollectionAdaptationMode>0</GarbageCollectionAdaptationMode>"
        ),
        new(
            "Self-contained, ReadyToRun and server GC",
            $"{Bundled}<PublishReadyToRun>true</PublishReadyToRun><ServerGarbageCollection>true</ServerGarbageCollection>",
            IsQuick: true
        ),
        new("F#", "", Language: "fs"),
        new(
            "Single file",
            $"{Native}<PublishSingleFile>true</PublishSingleFile><SelfContained>false</SelfContained>",
            "single file",
            IsQuick: true
        ),
        new("Single file, self-contained", $"{Bundled}<PublishSingleFile>true</PublishSingleFile>", "single file"),
        new("NativeAOT", $"{Native}<PublishAot>true</PublishAot>", "NativeAOT"),
        new(".NET 8", $"{Bundled}<TargetFramework>net8.0</TargetFramework>", ".NET 8"),
        new(".NET 9", $"{Bundled}<TargetFramework>net9.0</TargetFramework>", ".NET 9"),
    ];

    public static Command Create()
    {
        var quick = new Option<bool>("--quick") { Description = "One form that is updated, and one that is refused" };
        var command = new Command("forms", "Update a program in each form of deployment.") { quick };
        command.SetAction(given =>
        {
            Markdown.Header("Form", "Result", "As expected");
            var failed = All.Where(form => form.IsQuick || !given.GetValue(quick)).Count(form => !Run(form));
            Console.WriteLine($"\nforms: {failed} failed");
            return failed == 0 ? 0 : 1;
        });
        return command;
    }

    private static bool Run(Form form)
    {
        // A process that can never be updated is refused before the release is read.
        var (old, next) = (Publish(form, 1), Publish(form, form.Refusal == null ? 2 : 1));
        using var shop = new Target(Path.Combine(old, File.Exists(Path.Combine(old, "Shop")) ? "Shop" : "Shop.dll"));
        var before = shop.Ask("sell");
        var report = ProteusCli.Apply(shop.Id, next, Path.Combine(Workspace.Folder("reports", "forms"), $"{form.Key}.json"));
        var after = shop.Ask("sell");
        var passed =
            before == "old 1 10"
            && (
                form.Refusal == null
                    ? report.Succeeded && after == "new 2 30"
                    : report.Errors.Any(error => error.Message!.Contains(form.Refusal, StringComparison.Ordinal)) && after == "old 2 20"
            );
        Markdown.Row(
            form.Name,
            string.Join(": ", report.Errors.Take(1).Select(error => error.Message).Prepend(report.Summary)),
            passed ? "yes" : $"NO: '{before}', then '{after}'"
        );
        return passed;
    }

    private static string Publish(Form form, int edition) =>
        Publisher.Publish(
            "forms",
            $"{form.Key}-{edition}",
            new()
            {
                [$"Shop.{form.Language}"] = Publisher.Source("Forms", "Programs", $"Shop.{form.Language}"),
                [$"Shop.{form.Language}proj"] = Publisher.Project(
                    $"""
                    <PropertyGroup><DefineConstants>V{edition}</DefineConstants>{form.Settings}</PropertyGroup>
                    <ItemGroup Condition="'$(MSBuildProjectExtension)' == '.fsproj'"><Compile Include="Shop.fs" /></ItemGroup>
                    """
                ),
            }
        );

    /// <param name="Refusal">What the refusal must name; null if the update must go in.</param>
    private sealed record Form(string Name, string Settings, string? Refusal = null, string Language = "cs", bool IsQuick = false)
    {
        public string Key => string.Concat(Name.Where(char.IsLetterOrDigit));
    }
}
