namespace Proteus.Runtime.Channel;

/// <param name="StateFields">The state fields of the async methods and iterators whose positions matter.</param>
/// <param name="Counted">Classes whose objects would lack a value.</param>
/// <param name="Deleted">Types whose objects the new release must not reach.</param>
/// <param name="DelegateTargets">Methods that stored delegates may still call.</param>
/// <param name="Followed">The state machines for which to say what each call waits for.</param>
/// <param name="Retired">The fields that keep nothing alive, if not those that the patch retires.</param>
internal sealed record HeapQuestions(
    MemberId[] StateFields,
    MemberId[] Counted,
    MemberId[] Deleted,
    MemberId[] DelegateTargets,
    MemberId[] Followed,
    MemberId[]? Retired = null
);

internal sealed record HeapSight(Suspended[] Suspended, Tally[] Counted, Tally[] Deleted, Tally[] DelegateTargets);

/// <param name="Below">The calls that each of these waits for, outermost first, if that was asked.</param>
internal sealed record Suspended(MemberId Machine, int State, int Count, Await[] Below, UnitSight? Unit = null);

internal sealed record Await(MemberId Machine, int State);

internal sealed record Tally(MemberId Member, long Count);
