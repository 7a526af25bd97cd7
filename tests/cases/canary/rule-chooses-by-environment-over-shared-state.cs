// prepared
// ask: buy beta 3 => 1 1 total 3
// run: apply PID V2 --when "tenant == 5" => 2
// says: `tenant` is text, and `5` is a number
// run: apply PID V2 --when "seats > 2 && level == 'Gold'" --dry-run
// ask: buy beta 3 => 1 1 total 6
// run: apply PID V2 --when "tenant == 'beta' && seats >= 3"
// says: PRO4012: Shop.orders
// ask: buy beta 3 => 2 2 total 9 order 1
// ask: buy beta 2 => 1 1 total 11
// ask: buy acme 3 => 1 1 total 14
// ask: stranger => 1 1 total 15
// ask: fail beta 3 => .InvalidOperationException: 2.
// run: canary set PID --when "!(tenant == 'beta')"
// ask: buy acme 1 => 2 2 total 16 order 2
// ask: stranger => 1 1 total 17
// run: canary set PID --when "seats in ('a')" => 2
// run: canary set PID --when "tennant == 'beta'"
// says: PRO4013
// run: canary set PID --percent 50 --by tenant
// ask: spread => (4[0-9]|5[0-9]) of 100, and the same again
// ask: break => done
// ask: buy beta 1 => 1 1 total 18
// run: status PID --json
// json: release => 1
// json: canary.rule => 50% by tenant
// json: canary.new.exceptions => 1
// json: canary.old.exceptions => 0
// json: canary.lookupFailures => 1
// json: canary.lastLookupFailure => .*no lookup.*
// run: apply PID V3 => 1
// says: PRO2030
// run: canary promote PID --json
// json: release => 2
// json: heapScans => 0
// ask: stranger => 2 2 total 19 order 3
// ask: dispatch => False
// run: canary promote PID => 2
// says: PRO1025
// run: apply PID V3
// ask: stranger => 3 3 total 20 order 4
using Proteus;
using Proteus.Canaries;

enum Level { Plain, Gold }

class Shop
{
    int total;
#if !V1
    int orders;
#endif

    public async Task<string> BuyAsync(int seats)
    {
        var began = Edition.Now();
        await Task.Yield();
        total += seats;
#if V1
        return $"{began} {Edition.Now()} total {total}";
#else
        return $"{began} {Edition.Now()} total {total} order {++orders}";
#endif
    }
}

static class Unread
{
    public static readonly Name<Level> Level = new("level");
}

static class Case
{
    static readonly Name<string> Tenant = new("tenant");
    static readonly Name<int> Seats = new("seats");
    static readonly Shop Shop = new();

    public static string Ask(string[] words)
    {
        switch (words[0])
        {
            case "spread":
                var (first, second) = (Spread(), Spread());
                return $"{first.Count} of 100, and {(first.SequenceEqual(second) ? "the same" : "others")} again";
            case "break":
                Canary.Lookup = (_, _) => throw new InvalidOperationException($"no lookup on {Edition.Now()}");
                return "done";
            case "dispatch":
                return $"{Update.Transaction() != Update.Transaction()}";
        }

        var seats = words.Length > 1 ? int.Parse(words[2]) : 1;
        using (words.Length > 1 ? CallEnvironment.Empty.With(Tenant, words[1]).With(Seats, seats).Enter() : null)
        using (Update.Transaction())
        {
            return words[0] == "fail" ? throw new InvalidOperationException($"{Edition.Now()}") : Shop.BuyAsync(seats).Result;
        }
    }

    static List<int> Spread() =>
        [.. Enumerable.Range(0, 100).Where(n =>
        {
            using (CallEnvironment.Empty.With(Tenant, $"tenant{n}").Enter())
            using (Update.Transaction())
            {
                return Canary.Current == Side.New;
            }
        })];
}
