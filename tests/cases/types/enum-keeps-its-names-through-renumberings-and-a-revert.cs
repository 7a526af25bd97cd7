// Stored values keep their names through every numbering.
// before: Open Shut 1 1
// after: Open Shut 2 2
// after: Open Shut 3 0
// revert: Open Shut 4 2
// after: Open Shut 5 9
#if V1
enum State { Open, Shut }
#elif V2
enum State { New, Open, Shut }
#elif V3
enum State { Shut, Open, New }
#else
enum State : byte { New, Open = 4, Shut = 9 }
#endif

class Door
{
    public State State;
    public State? Next;
}

static partial class Case
{
    static readonly Door door = new() { State = State.Open, Next = State.Shut };
    static readonly Dictionary<State, int> counts = [];

    public static string Probe() => $"{door.State} {door.Next} {counts[State.Shut] = counts.GetValueOrDefault(State.Shut) + 1} {(int)door.Next!}";
}
