// A changed method starts to use protected members of its bases, the framework's included.
// before: 1
// after: 2 2
class Basket : System.Collections.ObjectModel.Collection<int>
{
#if V1
    public string Fill() { Add(7); return $"{Count}"; }
#else
    public string Fill() { InsertItem(0, 8); return $"{Items.Count} {((Basket)MemberwiseClone()).Count}"; }
#endif
}

static partial class Case
{
    static readonly Basket basket = new();

    public static string Probe() => basket.Fill();
}
