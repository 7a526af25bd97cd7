// Most of its heap is objects of a class that V2 replaces, while a thread allocates. Its signal lets nearly all of them go.
// before: 150000 old
static partial class Case
{
    static readonly List<Member> members = new(150_000);
    static byte[] scratch;

    static partial void Setup()
    {
        while (members.Count < members.Capacity)
        {
            members.Add(new Member());
        }

        new Thread(Work) { IsBackground = true }.Start();
    }

    static void Work()
    {
        for (; ; Thread.Sleep(1))
        {
            scratch = new byte[20_000];
        }
    }

    static partial void Signal() => members.RemoveRange(10, members.Count - 10);

    public static string Probe() => $"{members.Count} {((object)members[0] is IComparable ? "new" : "old")}";
}

class Member
#if !V1
    : IComparable
#endif
{
    public Guid A, B, C, D, E, F, G, H, I, J, K, L, M, N, O, P;

#if !V1
    public int CompareTo(object other) => 0;
#endif
}
