// The top frame of an exception from changed code has the method's name and the new release's position.
// before: True Old.cs:line 10
// after: True New.cs:line 20
static partial class Case
{
    public static string Probe()
    {
        try { Fail(); return "no exception"; }
        catch (InvalidOperationException error)
        {
            var top = error.StackTrace!.Split('\n')[0];
            return $"{top.Contains(nameof(Fail))} {Path.GetFileName(top.Split(" in ")[^1])}";
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Fail()
    {
#if V1
#line 10 "Old.cs"
        throw new InvalidOperationException("old");
#else
#line 20 "New.cs"
        throw new InvalidOperationException("new");
#endif
    }
}
