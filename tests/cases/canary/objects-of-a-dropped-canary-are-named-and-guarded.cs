// run: apply PID V2 --percent 100
// ask: add => 2
// run: canary drop PID
// says: PRO4003: Discount
// ask: price => 1: 5
// run: status PID
// says: At the last drop, Discount
// run: apply PID V3 --timeout 2 => 1
// says: It belongs to a dropped canary, and uses Prices.Base in its old form
// ask: clear => 1
// run: apply PID V3
// ask: price => 3: 10
// run: apply PID V4 --percent 100
// ask: price => 4: 10
// run: canary drop PID
// never: warning
// ask: price => 3: 10
interface IOffer
{
    long Price();
}

static class Prices
{
#if V1 || V2
    public static int Base = 10;
#else
    public static long Base = 10;
#endif

    public static void Raise() => Base++;
}

#if V2
class Discount : IOffer
{
    public long Price() => Prices.Base / 2;
}
#endif

static class Case
{
    static IOffer? offer;

    public static string Ask(string[] words)
    {
#if V2
        offer = words[0] == "add" ? new Discount() : offer;
#endif
        offer = words[0] == "clear" ? null : offer;
        return words[0] == "price" ? $"{Edition.Now()}: {offer?.Price() ?? Prices.Base}" : $"{Edition.Now()}";
    }
}
