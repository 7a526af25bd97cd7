// Unchanged code dispatches to an added subclass of an internal class with an internal abstract method.
// before: cash
// after: cash,card
abstract class Payment { internal abstract string Name { get; } }

class Cash : Payment { internal override string Name => "cash"; }

#if !V1
class Card : Payment { internal override string Name => "card"; }
#endif

static partial class Case
{
    static readonly List<Payment> taken = [];

#if V1
    static Payment Take() => new Cash();
#else
    static Payment Take() => new Card();
#endif

    public static string Probe() { taken.Add(Take()); return string.Join(",", taken.Select(payment => payment.Name)); }
}
