using Proteus.Tooling.Releases;
using Proteus.Tooling.Shipping;

namespace Proteus.Tooling.Updates;

/// <summary><c>pack</c>, and <c>diff</c> of a patch file.</summary>
internal static class Packaging
{
    public static void Pack(
        Report report,
        string oldFolder,
        string newFolder,
        IReadOnlyList<string> transformers,
        string output,
        string? key,
        IReadOnlySet<Problem> accepted
    )
    {
        var sign = key == null ? null : Signatures.Signer(key);
        if (output.Length == 0 || output.Contains('\0', StringComparison.Ordinal) || Directory.Exists(output))
        {
            throw new ProteusException(Problem.Usage, $"'{output}' is not the name of a file to write.");
        }

        var (old, next) = Differ.Run(report, oldFolder, newFolder, transformers, null, accepted);
        if (report.ExitCode == 0)
        {
            Packer.Write(output, old, next, transformers, report.Changes, report.Diagnostics, accepted, sign);
            using var written = PatchFile.Open(output, new Trust([]));
            (report.Outcome, report.Files, report.Patch, report.Signer) = (Outcome.Packed, [output], written.Manifest, written.Signer);
        }
    }

    public static void Show(Report report, string path, IReadOnlyList<string> trust)
    {
        using var patch = File.Exists(path)
            ? PatchFile.Open(path, new Trust(trust))
            : throw new ProteusException(Problem.Usage, $"{path} is not a patch file. Give one, or two releases.");
        patch.Verify();
        (report.Outcome, report.Patch, report.Signer) = (Outcome.Applicable, patch.Manifest, patch.Signer);
        report.Changes.AddRange(patch.Manifest.Changes);
        report.Diagnostics.AddRange(patch.Manifest.Warnings.Select(w => new Diagnostic((Problem)w.Code, w.Message, w.Member)));
    }
}
