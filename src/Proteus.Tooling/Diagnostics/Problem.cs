namespace Proteus.Tooling.Diagnostics;

/// <summary>
/// The catalogue of diagnostics. A number keeps its meaning for ever, and its thousands give its class:
/// 1 bad input, 2 refusal, 3 no safe instant, 4 warning, 9 internal fault.
/// </summary>
internal enum Problem
{
    Usage = 1001,
    NoSuchProcess = 1002,
    NotDotNet = 1003,
    UnsupportedRuntime = 1004,
    DiagnosticsOff = 1005,
    ProfilerSlotTaken = 1006,
    AnotherUser = 1007,
    NoSuchRelease = 1008,
    AnotherProgram = 1009,
    UnreadableAssembly = 1010,
    MissingAssembly = 1011,
    Busy = 1012,
    OverwrittenInPlace = 1013,
    BadTransformer = 1014,
    NothingToRevert = 1015,
    ProcessEnded = 1016,
    NewerAgent = 1017,
    CannotRehearse = 1018,
    TooLarge = 1019,

    NativeLibraryChanged = 2001,
    FrameworkChanged = 2002,
    RuntimeSettingsChanged = 2003,
    SatelliteChanged = 2004,
    UnsupportedChange = 2005,
    NeedsTransformer = 2006,
    AttributeChanged = 2007,
    LayoutExposed = 2008,
    KnownToFramework = 2009,
    StillReachable = 2010,
    InitializerInseparable = 2011,
    InitializerFailed = 2012,
    TransformerFailed = 2013,
    StateDoesNotConvert = 2014,
    DynamicCode = 2015,
    PatchDoesNotLoad = 2016,
    NeverSafe = 2017,
    UnfilledStub = 2018,
    WouldLoseData = 2019,
    UnsupportedLoading = 2020,
    HostCannotFollow = 2021,
    RehearsalFailed = 2022,
    PauseTooLong = 2023,

    NoSafeInstant = 3001,

    StartupCodeEdited = 4001,
    StaticKeepsValue = 4002,
    OldCodeStillRuns = 4003,
    ReflectionSeesOldShape = 4004,
    FileDiffers = 4005,
    AfterCommit = 4006,
    TransformerIfLive = 4007,
    ConstructorEdited = 4008,
    LoopNotPrepared = 4009,

    InternalFault = 9001,
}
