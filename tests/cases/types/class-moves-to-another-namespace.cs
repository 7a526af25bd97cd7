// Instance and static state both go along.
// before: 1 1
// after: 2 2
#if V1
using Sales;
#else
using Billing;
#endif

static partial class Case
{
    static readonly Invoice invoice = new();

    public static string Probe() => invoice.Print();
}

#if V1
namespace Sales
#else
namespace Billing
#endif
{
    class Invoice
    {
        static int printed;
        int copies;

        public string Print() => $"{++copies} {++printed}";
    }
}
