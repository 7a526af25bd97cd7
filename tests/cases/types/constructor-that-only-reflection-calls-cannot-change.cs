// Reflection would go on finding the old constructor, and make objects that lack the new argument.
// before: 1 sender
// refused: 1 sender
// says: PRO2009
// says: Mailer
public class Mailer
{
#if V1
    public Mailer(string sender) => Arguments = $"1 {nameof(sender)}";
#else
    public Mailer(string sender, string server) => Arguments = $"2 {nameof(sender)} {nameof(server)}";
#endif

    public string Arguments { get; }
}

static partial class Case
{
    public static string Probe()
    {
        var constructor = typeof(Mailer).GetConstructors().Single();
        return ((Mailer)constructor.Invoke([.. constructor.GetParameters().Select(p => p.Name)])).Arguments;
    }
}
