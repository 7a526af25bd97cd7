using System.Diagnostics;
using Proteus.Runtime;

namespace Proteus.Tooling.Processes;

/// <summary>The control channel to one process. Closing it undoes any update that has not been committed.</summary>
internal sealed class Target(LinuxProcess process, LocalSocket socket) : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);
    private static readonly TimeSpan GreetingPatience = TimeSpan.FromSeconds(30);
    private static readonly TimeSpan Glance = TimeSpan.FromSeconds(2);

    private string[] abilities = [];
    private bool hasAnswered;
    private bool isAdmitted;
    private bool mayHaveChanged;
    private long? spareThreads;

    public LinuxProcess Process => process;

    public Action<Message>? AfterSending { get; set; }

    /// <summary>Begins every conversation.</summary>
    public ProcessState Describe(bool exclusive)
    {
        var state = Ask<ProcessState>(new Describe(exclusive), GreetingPatience);
        if (state.Protocol > ProcessState.CurrentProtocol)
        {
            throw NewerAgent();
        }

        if (state.Protocol > ProcessState.FirstProtocol && !isAdmitted)
        {
            Ask<Done>(new Hello(ChannelSecret.Read(process.Id) ?? []), GreetingPatience);
            isAdmitted = true;
            state = Ask<ProcessState>(new Describe(exclusive), GreetingPatience);
        }

        abilities = state.Abilities;
        return state;
    }

    /// <summary>Whether the runtime in the process has an ability. It is known after <see cref="Describe"/>.</summary>
    public bool Can(Ability ability) => abilities.Contains(ability.ToString());

    /// <param name="what">Ends the sentence "... which cannot".</param>
    public void Require(Ability ability, string what)
    {
        if (!Can(ability))
        {
            throw new ProteusException(TooOld(what));
        }
    }

    /// <param name="what">Ends the sentence "... which cannot".</param>
    public Diagnostic TooOld(string what) =>
        new(
            Problem.NeedsNewerRuntime,
            $"Process {process.Id} holds the runtime of an earlier version of Proteus, which cannot {what}."
        );

    public void Tell(Message request) => Ask<Done>(request);

    public T Ask<T>(Message request, TimeSpan? patience = null)
        where T : Message
    {
        request = Fit(request);
        Message answer;
        try
        {
            socket.SetTimeout(patience ?? Patience);
            Send(request);
            AfterSending?.Invoke(request);
            AwaitFirstAnswer();
            answer = Wire.Receive(socket);
        }
        catch (NotUnderstoodException)
        {
            throw NewerAgent();
        }
        catch (Exception e) when (e is IOException or InvalidDataException)
        {
            // A process that is ending closes its sockets before it goes.
            SpinWait.SpinUntil(() => !process.IsAlive, 500);
            if (!mayHaveChanged && process.IsAlive)
            {
                new Headroom(process).Require(Need.Update);
            }

            throw process.IsAlive
                ? new ProteusException(Problem.InternalFault, $"The control channel of process {process.Id} failed: {e.Message}")
                : new ProteusException(Problem.ProcessEnded, $"Process {process.Id} ended.");
        }

        return answer as T
            ?? throw (
                answer is Failure failure
                    ? Explain(failure)
                    : new ProteusException(Problem.InternalFault, $"The process answered {answer} to {request.GetType().Name}.")
            );
    }

    public void Dispose() => socket.Dispose();

    /// <summary>The kernel queues a connection for a process that cannot take it.</summary>
    private void AwaitFirstAnswer()
    {
        if (hasAnswered)
        {
            return;
        }

        socket.SetTimeout(Glance);
        for (var clock = Stopwatch.StartNew(); !socket.AwaitInput();)
        {
            Silence.ThrowIfHopeless(process);
            if (clock.Elapsed > GreetingPatience)
            {
                Silence.GiveUp(process);
            }
        }

        hasAnswered = true;
        socket.SetTimeout(GreetingPatience);
    }

    /// <summary>Planning takes time, so the limits are looked at again just before a step that takes from them.</summary>
    private Message Fit(Message request)
    {
        if (request is LoadAssemblies or Arm)
        {
            var bytes = Wire.Encode(request).Length;
            var headroom = new Headroom(process);
            var need = Need.Of(request, bytes);
            headroom.Require(need);
            if (Can(Ability.MeasuresHeap))
            {
                Tell(new RequireHeap(Need.HeapFor(bytes)));
            }

            spareThreads = headroom.SpareThreads - need.Threads;
        }

        if (request is Drain { ExtraPoolThreads: > 0 } drain)
        {
            // A pool that fails to start a thread ends the process, and it keeps those that it has started.
            spareThreads ??= new Headroom(process).SpareThreads - Need.Update.Threads;
            var granted = (int)Math.Clamp(spareThreads.Value / 2, 0, drain.ExtraPoolThreads);
            spareThreads -= granted;
            return drain with { ExtraPoolThreads = granted };
        }

        return request;
    }

    private void Send(Message request)
    {
        mayHaveChanged |= request is CommitUpdate or Rejoin or SetRule;
        try
        {
            Wire.Send(socket, request, abilities);
        }
        catch (NotUnderstoodException e)
        {
            throw new ProteusException(TooOld($"do what this update needs ({e.Subject})"));
        }
    }

    private ProteusException NewerAgent() =>
        new(Problem.NewerAgent, $"Process {process.Id} holds the agent of a later version of Proteus.");

    private ProteusException Explain(Failure failure)
    {
        // The runtime has no other word for a failed allocation, or for a thread that it could not start.
        var ranOut =
            failure.Text.StartsWith($"{typeof(OutOfMemoryException)}", StringComparison.Ordinal)
            || failure.Text.Contains($"0x{AgentStatus.NoRoom:X8}", StringComparison.Ordinal);
        if (ranOut && !mayHaveChanged)
        {
            return new ProteusException(Problem.NearLimit, $"Process {process.Id} ran out of memory or threads for the update.");
        }

        return new(
            failure.Kind switch
            {
                FailureKind.Busy => Problem.Busy,
                FailureKind.UnsupportedRuntime => Problem.UnsupportedRuntime,
                FailureKind.PatchDoesNotLoad or FailureKind.RedirectFailed => Problem.PatchDoesNotLoad,
                FailureKind.DynamicCode => Problem.DynamicCode,
                FailureKind.InitializerFailed or FailureKind.InitializerHung => Problem.InitializerFailed,
                FailureKind.TransformerFailed => Problem.TransformerFailed,
                FailureKind.StateDoesNotConvert => Problem.StateDoesNotConvert,
                FailureKind.HostCannotFollow => Problem.HostCannotFollow,
                FailureKind.Overtaken => Problem.NoSafeInstant,
                FailureKind.PauseTooLong => Problem.PauseTooLong,
                FailureKind.NotAdmitted => Problem.AnotherUser,
                FailureKind.NotUnderstood => Problem.NeedsNewerRuntime,
                FailureKind.NearLimit => Problem.NearLimit,
                _ => Problem.InternalFault,
            },
            $"In process {process.Id}, {failure.Text.TrimEnd('.')}."
        );
    }
}
