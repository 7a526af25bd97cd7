using Proteus.Canaries;

namespace CallCentre;

/// <summary>
/// The call centre of "A Calculus of Evolving Objects". Its first release gives every caller the default response, and
/// its second answers from the client's own office. During a canary, the centre's lookup says which a caller gets.
/// </summary>
internal sealed class Centre(string name, Centre? deputy)
{
    private int calls;

    public static Name<int> Client { get; } = new("client");

    public Centre? Deputy => deputy;

    /// <summary>The paper's L_d: a centre with no answer of its own asks its delegate's lookup, for the same sender.</summary>
    public static Side Delegating(CallEnvironment sender, object? receiver) =>
        (receiver as Centre)?.Deputy is { } deputy ? Canary.LookupOf(deputy)(sender, deputy) : Side.Old;

    /// <summary>The paper's L_c: a sender whose environment binds a client's number goes to an office, and a stranger is delegated.</summary>
    public static Side ByClient(CallEnvironment sender, object? receiver) =>
        sender.TryGet(Client, out _) ? Side.New : Delegating(sender, receiver);

    public async Task<string> RequestAsync()
    {
        var greeting = Greet();
        await Task.Yield();
        return $"{greeting} {Respond()} (call {Interlocked.Increment(ref calls)})";
    }

#if V1
    private string Greet() => $"This is {name}.";

    private string Respond() => $"Please register with {name} for a client number.";
#else
    private string Greet() => $"Welcome to {name}.";

    private string Respond() =>
        CallEnvironment.Current.TryGet(Client, out var number)
            ? $"Office {number / 100} is serving client {number}."
            : $"The front desk of {name} can register you now.";
#endif
}
