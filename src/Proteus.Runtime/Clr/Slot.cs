namespace Proteus.Runtime.Clr;

/// <summary>Vtable slots of the CLR's COM interfaces, as corprof.idl and cor.h order them.</summary>
internal static class Slot
{
    // IUnknown
    public const int QueryInterface = 0;
    public const int Release = 2;

    // ICorProfilerInfo15
    public const int GetFunctionFromToken = 8;
    public const int IsArrayClass = 11;
    public const int GetThreadInfo = 12;
    public const int GetClassIdInfo = 14;
    public const int GetFunctionInfo = 15;
    public const int SetEventMask = 16;
    public const int GetModuleInfo = 20;
    public const int GetModuleMetaData = 21;
    public const int GetIlFunctionBody = 22;
    public const int DoStackSnapshot = 36;
    public const int GetFunctionInfo2 = 38;
    public const int GetClassLayout = 40;
    public const int GetClassIdInfo2 = 41;
    public const int GetCodeInfo2 = 42;
    public const int GetThreadAppDomain = 48;
    public const int GetObjectGeneration = 55;
    public const int GetThreadStaticAddress2 = 68;
    public const int EnumThreads = 71;
    public const int GetReJitIds = 77;
    public const int EnumJitedFunctions2 = 79;
    public const int ApplyMetaData = 84;
    public const int IsFunctionDynamic = 87;
    public const int GetFunctionFromIp3 = 88;
    public const int GetNativeCodeStartAddresses = 90;
    public const int GetIlToNativeMapping3 = 91;
    public const int GetCodeInfo4 = 92;
    public const int EnumerateObjectReferences = 93;
    public const int RequestReJitWithInliners = 96;
    public const int SuspendRuntime = 97;
    public const int ResumeRuntime = 98;
    public const int CreateHandle = 108;
    public const int DestroyHandle = 109;
    public const int EnumerateGcHeapObjects = 114;

    // The profiler's enumerators
    public const int Next = 7;

    // ICorProfilerFunctionControl
    public const int SetIlFunctionBody = 4;
    public const int SetIlInstrumentedCodeMap = 5;

    // IMetaDataEmit2
    public const int DefineTypeRefByName = 12;
    public const int DefineMemberRef = 14;
    public const int GetTokenFromSig = 23;
    public const int GetTokenFromTypeSpec = 26;
    public const int DefineMethodSpec = 52;

    // IMetaDataAssemblyEmit
    public const int DefineAssemblyRef = 4;
}
