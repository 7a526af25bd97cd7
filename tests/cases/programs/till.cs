// V1 has one race. V2 adds another, V3 breaks a contract, V4 makes a callee keep a pointer that an unchanged caller gives it, and V5 and V6 lack a lock.
// before: 1
using Proteus;

static partial class Case
{
    static readonly Till Till = new();

    public static string Probe()
    {
        Parallel.Invoke(Till.Sell, Till.Audit, Till.Refund);
        return $"{Till.Sold()}";
    }
}

unsafe class Till
{
    static int* last;
    readonly object gate = new();

    [GuardedBy(nameof(gate))]
    int sold;
    int cash;

    public void Sell()
    {
        var price = 10;
        lock (gate)
        {
            (sold, cash) = (sold + 1, cash + Read(&price));
        }
    }

    public void Audit() => GC.KeepAlive(cash);

    public void Refund()
    {
#if !V2
        lock (gate)
#endif
        {
            cash--;
        }
    }

    public int Sold()
    {
#if !V3
        lock (gate)
#endif
        {
            return sold;
        }
    }

    static int Read(int* price)
    {
#if V4
        last = price;
#endif
        var (value, tries) = (*price, 0);
        return value + tries;
    }
}

class Printer
{
    readonly object paper = new();

    public void Print()
    {
#if V6
        Console.Write("");
#elif V5
        Console.WriteLine();
#else
        lock (paper)
        {
            Console.WriteLine();
        }
#endif
    }
}
