using System.ComponentModel;
using System.Diagnostics;

namespace Proteus.Trials.Harness;

internal sealed record ToolOutput(int ExitCode, string Output, string Errors);

/// <summary>Starts other programs, with their standard streams redirected.</summary>
internal static class Tool
{
    public static Process Start(string program, IEnumerable<string> arguments, string? folder = null)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = folder,
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };

        // A reusable build node would outlive the build and hold its output pipe open.
        start.Environment["MSBUILDDISABLENODEREUSE"] = "1";
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception error)
        {
            throw new TrialException($"Cannot start {program}: {error.Message}");
        }
    }

    /// <summary>Runs a program to its end, or kills it at the limit.</summary>
    public static ToolOutput Run(string program, IEnumerable<string> arguments, TimeSpan limit)
    {
        using var process = Start(program, arguments);
        process.StandardInput.Close();
        var output = process.StandardOutput.ReadToEndAsync();
        var errors = process.StandardError.ReadToEndAsync();
        if (!process.WaitForExit(limit))
        {
            process.Kill(entireProcessTree: true);
            process.WaitForExit();
        }

        return new ToolOutput(process.ExitCode, output.Result, errors.Result);
    }

    public static void Require(string program, string debianPackage)
    {
        if (Run("sh", ["-c", "command -v \"$1\"", "sh", program], TimeSpan.FromSeconds(10)).ExitCode != 0)
        {
            throw new TrialException($"This trial needs {program}. On Debian: ./setup {debianPackage}");
        }
    }

    public static void Dotnet(params string[] arguments)
    {
        var result = Run("dotnet", arguments, TimeSpan.FromMinutes(10));
        if (result.ExitCode != 0)
        {
            throw new TrialException($"dotnet {string.Join(' ', arguments)} failed:\n{result.Output}{result.Errors}");
        }
    }
}
