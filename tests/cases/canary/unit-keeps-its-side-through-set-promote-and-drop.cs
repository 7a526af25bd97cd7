// ask: begin before => 1
// run: apply PID V2 --percent 100
// ask: end before => 1 1
// ask: begin tried => 2
// run: canary set PID --percent 0
// ask: begin plain => 1
// ask: end tried => 2 2
// run: canary promote PID --timeout 0.5
// says: PRO4015
// ask: now => 2
// run: status PID
// says: A unit of work is still on the earlier release
// run: apply PID V3 --timeout 0.5 => 3
// ask: end plain => 1 1
// run: apply PID V3 --percent 100
// ask: begin tried => 3
// run: canary drop PID --timeout 0.5
// says: PRO4015
// ask: now => 2
// ask: end tried => 3 3
// run: canary drop PID
// never: warning
// run: status PID
// never: canary
// never: PRO4015
// run: revert PID
// ask: now => 1
// run: apply PID V2 --percent 0
// ask: begin slow => 1
// start: canary promote PID --timeout 100
// until: now => 2
// kill: it
// ask: end slow => 1 1
// run: apply PID V3 --percent 0
// ask: begin slow => 2
// start: canary promote PID --timeout 100 --json
// until: now => 3
// ask: end slow => 2 2
// finish: 0
// json: overlapped => 1
// never: PRO4015
using Proteus;

static class Case
{
    static readonly Dictionary<string, (TaskCompletionSource Signal, Task<string> Work)> Open = [];
    static int began;

    public static string Ask(string[] words)
    {
        if (words is ["begin", var name])
        {
            var signal = new TaskCompletionSource();
            Open[name] = (signal, WorkAsync(signal.Task));
            return $"{began}";
        }

        if (words is ["end", _])
        {
            Open[words[1]].Signal.SetResult();
            return Open[words[1]].Work.Result;
        }

        using (Update.Transaction())
        {
            return $"{Edition.Now()}";
        }
    }

    static async Task<string> WorkAsync(Task signal)
    {
        using (Update.Transaction())
        {
            var first = began = Edition.Now();
            await signal;
            return $"{first} {Edition.Now()}";
        }
    }
}
