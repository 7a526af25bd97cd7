using Proteus.Runtime;

namespace Proteus.Tooling.Processes;

/// <summary>The control channel to one process. Closing it undoes any update that has not been committed.</summary>
internal sealed class Target(LinuxProcess process, LocalSocket socket) : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(5);

    public LinuxProcess Process => process;

    public Action<Message>? AfterSending { get; set; }

    public ProcessState Describe(bool exclusive)
    {
        var state = Ask<ProcessState>(new Describe(exclusive), TimeSpan.FromSeconds(30));
        return state.Protocol <= ProcessState.CurrentProtocol
            ? state
            : throw new ProteusException(Problem.NewerAgent, $"Process {process.Id} holds the agent of a later version of Proteus.");
    }

    public void Tell(Message request) => Ask<Done>(request);

    public T Ask<T>(Message request, TimeSpan? patience = null)
        where T : Message
    {
        Message answer;
        try
        {
            socket.SetTimeout(patience ?? Patience);
            Wire.Send(socket, request);
            AfterSending?.Invoke(request);
            answer = Wire.Receive(socket);
        }
        catch (Exception e) when (e is IOException or InvalidDataException)
        {
            // A process that is ending closes its sockets before it goes.
            SpinWait.SpinUntil(() => !process.IsAlive, 500);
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

    private ProteusException Explain(Failure failure) =>
        new(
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
                _ => Problem.InternalFault,
            },
            $"In process {process.Id}, {failure.Text.TrimEnd('.')}."
        );
}
