namespace Proteus.Tooling.Diagnostics;

/// <summary>What to do next about each problem.</summary>
internal static class Advice
{
    private const string Accept = "`--accept <code>` lets a release with it go in.";
    private const string Restart = "Restart the process on the new release, or ship this change in a release of its own.";
    private const string Transformer =
        "Write a transformer: `proteus diff <old> <new> --scaffold <folder>` makes the stub, and `--transformers <file.cs>` passes it.";

    public static string For(Problem problem) =>
        problem switch
        {
            Problem.Usage => "See `proteus --help`.",
            Problem.NoSuchProcess => "Find the process id with `proteus status`.",
            Problem.NotDotNet => "Give the id of the .NET process itself, not of a shell or supervisor; `proteus status` lists them.",
            Problem.UnsupportedRuntime =>
                "Proteus updates programs that run on .NET 10 on Linux x64 and are not published as a single file or with NativeAOT.",
            Problem.DiagnosticsOff =>
                "Start the process without DOTNET_EnableDiagnostics=0 or its _IPC and _Profiler forms, and with a temporary folder that it can write to. If it is stopped or frozen, let it go on.",
            Problem.ProfilerSlotTaken => "A process has one profiler slot. Start it without the other profiler or APM agent.",
            Problem.AnotherUser => "Run proteus as the user who owns the process, for example with `sudo -u`.",
            Problem.NoSuchRelease => "Give the folder that `dotnet build` or `dotnet publish` wrote.",
            Problem.AnotherProgram => "Give a build of the program that the process runs.",
            Problem.UnreadableAssembly => "Build or copy the release again.",
            Problem.MissingAssembly => "Give the whole build folder, with its dependencies.",
            Problem.Busy => "Wait for the other update to end, then try again.",
            Problem.OverwrittenInPlace =>
                "The old release is lost and the process may crash, so restart it. Deploy to a new folder, or remove files before copying over them.",
            Problem.BadTransformer => "Correct the transformer.",
            Problem.NothingToRevert => "Apply the earlier release's folder instead.",
            Problem.ProcessEnded => "Start the program again on the release that you want.",
            Problem.NewerAgent => "Use the version of Proteus that first updated this process, or a later one.",
            Problem.NativeLibraryChanged or Problem.FrameworkChanged or Problem.RuntimeSettingsChanged or Problem.SatelliteChanged =>
                Restart,
            Problem.UnsupportedChange or Problem.AttributeChanged or Problem.KnownToFramework or Problem.UnsupportedLoading => Restart,
            Problem.NeedsTransformer or Problem.TransformerIfLive => Transformer,
            Problem.LayoutExposed => "Keep the type's layout and numbering, or restart the process.",
            Problem.StillReachable => "Keep it in this release, and remove it in a later one when nothing refers to it.",
            Problem.InitializerInseparable => "Give the field an initializer of its own, or set it in a [StateTransformer].",
            Problem.InitializerFailed or Problem.TransformerFailed =>
                "Correct it and apply again. Other threads wait while it runs, so it must not wait for them.",
            Problem.StateDoesNotConvert => $"{Transformer} Where no transformer can help, restart the process.",
            Problem.DynamicCode => "Keep the member as it is, unload the code that uses it, or restart the process.",
            Problem.PatchDoesNotLoad => "Check that the release runs when started afresh. If it does, report this as a bug in Proteus.",
            Problem.NeverSafe =>
                "Put Update.Point() in the loop and reference Proteus.Api, or move its body into a method that is not inlined. That first change needs a restart.",
            Problem.HostCannotFollow =>
                "Register routes and services by direct calls from Main, with state in the container. Otherwise restart the process for this change.",
            Problem.CannotRehearse =>
                "Check that each release starts and passes the tests by itself. `--arg` and `--ready` say how to start it.",
            Problem.RehearsalFailed =>
                "Look for state that the old release made and the new one misreads, and convert it in a transformer.",
            Problem.TooLarge => "Check that it is the file that you meant. Proteus reads nothing past this limit.",
            Problem.PauseTooLong =>
                "Raise --max-pause, or apply the update when a longer pause can be borne. A prepared program needs fewer searches.",
            Problem.BadPatchFile => "Copy the file again, or make it again with `proteus pack`.",
            Problem.BadKey =>
                "Give an RSA or ECDSA key in PEM form: the unencrypted private key to sign, and the public key or a certificate to trust.",
            Problem.CannotWrite => "Make room there, or let this user write to it. TMPDIR names the temporary folder.",
            Problem.OutOfReach =>
                "Run proteus in the program's network namespace, as a sidecar is, and give the program a temporary folder that it can write and execute from.",
            Problem.Untrusted => "Use a patch file that `proteus pack --sign` made with a trusted key, with its transformers inside.",
            Problem.AnotherRelease =>
                "Apply the patches in their order, or pack one from the release that the process runs; `proteus status <pid>` shows it.",
            Problem.Unhealthy => "Find out why the release fails the check. What it wrote while it ran has stayed.",
            Problem.OutOfBounds => "Widen --only, or take the change out of the release.",
            Problem.FolderShared => "Apply the release to every process of the folder first, and then again with --persist.",
            Problem.BadRule =>
                "A rule reads like: tenant == 'beta' && (seats >= 10 || plan in ('pro', 'team')). A name has the type that the program declares, or else text.",
            Problem.NoCanary => "Begin one with `proteus apply <pid> <release>` and --when or --percent.",
            Problem.CannotShare => "Apply the release to all callers at once, or ship this change first in a release of its own.",
            Problem.CanaryUnderWay => "End it first, with `proteus canary promote <pid>` or `proteus canary drop <pid>`.",
            Problem.NoUnits or Problem.CoarseUnit => "Put each unit of work in Update.Transaction(), or in one method.",
            Problem.SidesDisagree =>
                "Check that each release stays right beside the other. If not, apply the release to all callers at once.",
            Problem.UnknownName => "Check the spelling. `proteus canary set` replaces the rule.",
            Problem.StillSplit =>
                "New work is not affected. When that work has ended, `proteus canary promote <pid>`, or `drop` after a drop, takes the dispatch out.",
            Problem.AgentDidNotStart => "Remove the cause and try again. The program runs as before.",
            Problem.NearLimit => "Raise the limit, or wait until the program uses less, and try again.",
            Problem.NeedsNewerRuntime => "Restart the process on the new release. This version of Proteus can then update it in every way.",
            Problem.FieldNeverSet => Transformer,
            Problem.Guessed => "If the guess is wrong, revert, and say what you mean in a transformer.",
            Problem.BadBaseline => "Make one with `proteus check <app> --baseline <file> --write-baseline`.",
            Problem.GuardBroken or Problem.LockRequired => $"Take the lock, or declare [RequiresLock] on the method. {Accept}",
            Problem.BadContract => "Name a field, an automatic property or a parameter, with nameof.",
            Problem.Unguarded or Problem.Race =>
                "Hold one lock at every access, or use Interlocked, volatile or a concurrent collection. [GuardedBy] makes the lock a contract.",
            Problem.PointUnderLock => "Move Update.Point() outside the lock.",
            Problem.IdleLock => "Take the lock where it was meant to be held, or remove it.",
            Problem.PointerEscapes or Problem.PointerMayEscape =>
                "Copy the data, use memory that lasts as long as the pointer, or clear the pointer before its memory ends."
                    + AcceptIfError(problem),
            Problem.UseAfterFree or Problem.MayUseAfterFree or Problem.DoubleFree or Problem.MayFreeTwice =>
                "Release the memory once, after its last use." + AcceptIfError(problem),
            Problem.Unwritten or Problem.MayBeUnwritten => "Write or clear the memory first, or allocate it zeroed."
                + AcceptIfError(problem),
            Problem.NullPointer or Problem.MayBeNull => "Test the pointer before it is used." + AcceptIfError(problem),
            Problem.OutsideBuffer or Problem.MayBeOutsideBuffer => "Test the index against the length, as in (uint)i < (uint)length."
                + AcceptIfError(problem),
            Problem.UntestedTag => $"Test the tag in the method that reads the field. {Accept}",
            Problem.WrongCast or Problem.DoubtfulCast => "Use the memory as the type that it was made with, or keep the type with generics."
                + AcceptIfError(problem),
            Problem.NotChecked => "Split the method. Until then its pointers are not checked.",
            Problem.Accepted => "Mend it in a later release.",
            Problem.RestartDiffers => "Apply the live release with --persist, or deploy its files as you usually do.",
            Problem.JournalIncomplete => "PROTEUS_JOURNAL names the file. The command's own result stands.",
            Problem.NotReverted =>
                "The process runs the new release. Use `proteus revert` with --transformers or --discard, or restart it.",
            Problem.NotPersisted => "The folder holds one whole release. Mend the cause, and apply the same release again with --persist.",
            Problem.UnfilledStub => "Fill in the stub and remove its call to Transform.Unfilled.",
            Problem.WouldLoseData => "Pass --transformers to carry the data over, or --discard to drop it.",
            Problem.NoSafeInstant =>
                "Try again with a longer --timeout or under less load. A frame that stays blocked must move on first; `proteus analyze <old> --next <new>` shows the places where this release is safe.",
            Problem.StartupCodeEdited => "If its effect is needed now, repeat it in a [StateTransformer].",
            Problem.StaticKeepsValue => "If the new value is needed now, set it in a [StateTransformer].",
            Problem.OldCodeStillRuns => "It ends when the program lets go of it. A [StateTransformer] can replace a stored delegate.",
            Problem.ReflectionSeesOldShape => "Nothing to do, unless the program looks for these by reflection; then restart it.",
            Problem.FileDiffers =>
                "The process reads files from the folder that it started in. If the file is needed, copy it there or pass --persist.",
            Problem.AfterCommit => "The update is in. Check the program's behaviour.",
            Problem.LoopNotPrepared => "Move that part into a method of its own.",
            Problem.ConstructorEdited => "If existing objects need the new values, set them in a [Transformer].",
            _ => "Report this as a bug in Proteus. `proteus status <pid>` shows which release the process runs.",
        };

    private static string AcceptIfError(Problem problem) => (int)problem < 4000 ? $" {Accept}" : "";
}
