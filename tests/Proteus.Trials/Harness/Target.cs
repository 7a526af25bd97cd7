using System.Collections.Concurrent;
using System.Diagnostics;

namespace Proteus.Trials.Harness;

/// <summary>A running program that answers each line of its standard input with one line.</summary>
internal sealed class Target : IDisposable
{
    private static readonly TimeSpan AnswerLimit = TimeSpan.FromSeconds(30);

    private readonly Process process;
    private readonly ConcurrentQueue<string> errors = new();

    public Target(string program, params string[] arguments)
        : this(program, withAgent: false, arguments) { }

    public Target(string program, bool withAgent, params string[] arguments)
    {
        process = ProteusCli.Start(program, withAgent, arguments);
        process.ErrorDataReceived += (_, line) => errors.Enqueue(line.Data ?? "");
        process.BeginErrorReadLine();
    }

    public int Id => process.Id;

    public string Ask(string request)
    {
        try
        {
            process.StandardInput.WriteLine(request);
            var answer = process.StandardOutput.ReadLineAsync();
            if (Task.WaitAny([answer], AnswerLimit) < 0)
            {
                throw new TrialException($"The process did not answer '{request}' in {AnswerLimit.TotalSeconds} s.");
            }

            return answer.GetAwaiter().GetResult() ?? throw Died(request);
        }
        catch (IOException)
        {
            throw Died(request);
        }
    }

    public void Dispose()
    {
        // Closing its input ends the program in order, so that the runtime removes its diagnostics socket.
        process.StandardInput.BaseStream.Dispose();
        if (!process.WaitForExit(TimeSpan.FromSeconds(2)))
        {
            process.Kill();
            process.WaitForExit();
        }

        process.Dispose();
    }

    private TrialException Died(string request)
    {
        var exit = "closed its output";
        if (process.WaitForExit(TimeSpan.FromSeconds(10)))
        {
            process.WaitForExit(); // Only this overload waits for the last of standard error.
            exit = $"exited with code {process.ExitCode}";
        }

        return new TrialException($"The process {exit} at '{request}'.\n{string.Join('\n', errors.Take(20))}".TrimEnd());
    }
}
