// ask: now => 1 1
// run: apply PID V2 --percent 100
// says: PRO4014: Case.Serve()
// ask: now => 1 1
// run: canary promote PID
// ask: now => 2 2
static class Case
{
    static readonly System.Collections.Concurrent.BlockingCollection<string> Requests = [];
    static readonly System.Collections.Concurrent.BlockingCollection<string> Replies = [];

    static Case() => new Thread(Serve) { IsBackground = true }.Start();

    public static string Ask(string[] words)
    {
        Requests.Add(words[0]);
        return Replies.Take();
    }

    static void Serve()
    {
        while (true)
        {
            Requests.Take();
            Replies.Add($"{Edition.Now()} {Edition.Now()}");
        }
    }
}
