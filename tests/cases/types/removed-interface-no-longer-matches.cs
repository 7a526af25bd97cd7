// An old object stops answering to the interface, while another class keeps it.
// before: True True
// after: False True
interface ICacheable;

#if V1
class Quote : ICacheable;
#else
class Quote;
#endif
class Logo : ICacheable;

static partial class Case
{
    static readonly object quote = new Quote(), logo = new Logo();

    public static string Probe() => $"{quote is ICacheable} {logo is ICacheable}";
}
