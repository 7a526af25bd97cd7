using System.IO.Compression;

namespace Proteus.Tooling.Releases;

/// <summary>
/// What a process holds of its own history, so that any later update can link against it. The runtime
/// stores it and never reads it. Records may gain fields at their ends, as on the control channel.
/// </summary>
/// <param name="Assemblies">The current release's assemblies, where they are not the ones that were loaded.</param>
/// <param name="Removed">Assemblies that the process knows and the current release lacks.</param>
/// <param name="Patches">The committed patch modules whose code may still run.</param>
/// <param name="Homes">Where the current release's members live, for each assembly in which any has moved.</param>
/// <param name="Redirects">The redirects into those, oldest first.</param>
/// <param name="Survivors">Retired code that was still in use at the last commit.</param>
/// <param name="Earlier">What <c>revert</c> needs, newest last.</param>
/// <param name="Split">The last update, for as long as work may still be on the release before it.</param>
/// <param name="UnsetFields">Added fields that lack what an earlier call would have stored.</param>
internal sealed record Ledger(
    StoredAssembly[] Assemblies,
    string[] Removed,
    StoredPatch[] Patches,
    HomeTable[] Homes,
    Redirect[] Redirects,
    Survivor[] Survivors,
    EarlierRelease[] Earlier,
    HistoryEntry[] History,
    StoredLibrary[] NativeLibraries,
    StoredHandover[] Handovers,
    StoredSplit? Split = null,
    [Added] string[]? UnsetFields = null
)
{
    public static Ledger Empty { get; } = new([], [], [], [], [], [], [], [], [], []);

    public static Ledger Parse(byte[] bytes) => LedgerFormat.Read(bytes);

    public static byte[] Pack(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var stream = new DeflateStream(packed, CompressionLevel.Fastest))
        {
            stream.Write(bytes);
        }

        return packed.ToArray();
    }

    public static byte[] Unpack(byte[] bytes)
    {
        using var stream = new DeflateStream(new MemoryStream(bytes), CompressionMode.Decompress);
        var plain = new MemoryStream();
        stream.CopyTo(plain);
        return plain.ToArray();
    }

    public byte[] ToBytes() => LedgerFormat.Write(this);
}

/// <param name="Lowered">The form whose virtual methods mirror the process's, where that differs from <paramref name="Image"/>.</param>
internal sealed record StoredAssembly(string Name, byte[] Image, byte[] Symbols, byte[]? Lowered)
{
    public static StoredAssembly Of(AssemblyImage image, byte[]? lowered = null) =>
        new(image.Name, Ledger.Pack(image.Bytes), Ledger.Pack(image.Symbols), lowered == null ? null : Ledger.Pack(lowered));

    public AssemblyImage Open() => AssemblyImage.From(Ledger.Unpack(Image), Ledger.Unpack(Symbols), $"{Name}.dll")!;

    public AssemblyImage? OpenLowered() => Lowered == null ? null : AssemblyImage.From(Ledger.Unpack(Lowered), [], $"{Name}.dll");
}

/// <param name="Owner">The release's assembly whose code the module holds.</param>
/// <param name="IsPinned">The host or the program may hold delegates to code of it that is no member of any release.</param>
internal sealed record StoredPatch(string Owner, StoredAssembly Module, bool IsPinned);

/// <param name="Entries">Packed triples of 32-bit numbers: a member's token, an index into <paramref name="Modules"/>, and its token there.</param>
internal sealed record HomeTable(string Assembly, string[] Modules, byte[] Entries);

/// <summary>A native library that an update supplied, by the SHA-256 of its bytes.</summary>
internal sealed record StoredLibrary(string FileName, byte[] Hash, int Release);

/// <summary>A call suspended in one async method's state goes on in another's when it resumes.</summary>
internal sealed record StoredHandover(MemberId From, int FromState, MemberId To, int ToState);

internal sealed record Survivor(MemberId Method, string Description, bool IsOfCanary = false);

/// <summary>How a release differed from the one that followed it.</summary>
internal sealed record EarlierRelease(StoredAssembly[] Assemblies, string[] Absent);

internal sealed record HistoryEntry(
    int Release,
    string Id,
    string Source,
    string Time,
    string User,
    int Changes,
    double PauseMs,
    string[] Warnings
);
