// A Type kept in a read-only static still matches.
// before: True
// after: True
#if V1
class Ping;
#else
class Ping : IDisposable { public void Dispose() { } }
#endif
static partial class Case
{
    static readonly Type kind = typeof(Ping);
    public static string Probe() => $"{new Ping().GetType() == kind}";
}
