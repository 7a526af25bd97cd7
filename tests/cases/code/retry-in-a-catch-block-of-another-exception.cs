// Each catch block leaves a recovery to run later. One exception is no longer handled, and another is.
// before: retry 5
// after: retry 5
// says: PRO4003
static partial class Case
{
    static Func<string> recovery = null!;

    static void Deliver(int id, Exception fault)
    {
        try
        {
            throw fault;
        }
        catch (FormatException)
        {
            recovery = () => $"quarantine {id}";
        }
#if V1
        catch (TimeoutException)
        {
            recovery = () => $"retry {id}";
        }
#else
        catch (UnauthorizedAccessException)
        {
            recovery = () => $"discard {id}";
        }
#endif
    }

    static partial void Setup() => Deliver(5, new TimeoutException());

    public static string Probe() => recovery();
}
