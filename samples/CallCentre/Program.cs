using System.Globalization;
using CallCentre;
using Proteus;
using Proteus.Canaries;

// Each line of input is a call or a change of policy:
//   call [number]             a client calls, or a stranger
//   lookup delegate|clients   replaces the centre's lookup
//   move deputy               has the new release serve the deputy, and so whoever is delegated to it
var centre = new Centre("the centre", new Centre("the deputy", null));
Canary.SetLookup(centre, Centre.Delegating);
Console.WriteLine("started");
while (Console.ReadLine() is { } line)
{
    Console.WriteLine(
        line.Split(' ') switch
        {
            ["call"] => await CallAsync(CallEnvironment.Empty),
            ["call", var text] when int.TryParse(text, CultureInfo.InvariantCulture, out var number) => await CallAsync(
                CallEnvironment.Empty.With(Centre.Client, number)
            ),
            ["lookup", "delegate"] => Done(() => Canary.SetLookup(centre, Centre.Delegating)),
            ["lookup", "clients"] => Done(() => Canary.SetLookup(centre, Centre.ByClient)),
            ["move", "deputy"] => Done(() => Canary.Move(centre.Deputy!)),
            _ => "Say call [number], lookup delegate, lookup clients or move deputy.",
        }
    );
}

async Task<string> CallAsync(CallEnvironment sender)
{
    using (sender.Enter())
    using (Update.Transaction(centre))
    {
        return await centre.RequestAsync();
    }
}

static string Done(Action change)
{
    change();
    return "done";
}
