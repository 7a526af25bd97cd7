namespace Proteus.Runtime.Channel;

/// <param name="StateFields">The state fields of the async methods and iterators whose positions matter.</param>
/// <param name="Counted">Classes whose objects would lack a value.</param>
/// <param name="Deleted">Types whose objects the new release must not reach.</param>
/// <param name="DelegateTargets">Methods that stored delegates may still call.</param>
internal sealed record HeapQuestions(MemberId[] StateFields, MemberId[] Counted, MemberId[] Deleted, MemberId[] DelegateTargets);

internal sealed record HeapSight(Suspended[] Suspended, Tally[] Counted, Tally[] Deleted, Tally[] DelegateTargets);

internal sealed record Suspended(MemberId Machine, int State, int Count);

internal sealed record Tally(MemberId Member, long Count);
