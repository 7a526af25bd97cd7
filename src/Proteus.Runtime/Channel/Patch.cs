namespace Proteus.Runtime.Channel;

/// <summary>Everything that the runtime loads and does for one update.</summary>
/// <param name="Guarded">Unchanged methods that must not run while state converts.</param>
/// <param name="RetiredMembers">Fields and methods that no code may use afterwards.</param>
/// <param name="StaticCarriers">Static methods that copy the statics of generic types over replaced ones.</param>
/// <param name="StateTransformers">Static methods to run once, at the commit.</param>
/// <param name="SavedStatics">Static fields to put back if a state transformer throws.</param>
/// <param name="RehashedTypes">Key and comparer types whose hash codes or order change.</param>
/// <param name="IsConfined">Values of the replaced types are only in fields, which convert at their first use.</param>
/// <param name="VerifiesState">Try the deferred transformers before the commit.</param>
internal sealed record Patch(
    int Update,
    int Release,
    PatchModule[] Modules,
    Redirect[] Redirects,
    MemberId[] Guarded,
    MemberId[] RetiredMembers,
    StaticsHolder[] Statics,
    ExtensionClass[] Extensions,
    TypeConversion[] Conversions,
    MethodMove[] MethodMoves,
    MemberId[] StaticCarriers,
    MemberId[] StateTransformers,
    MemberId[] SavedStatics,
    MemberId[] RehashedTypes,
    TypeFace[] Faces,
    ResourceSwap[] Resources,
    NativeSwap[] NativeLibraries,
    bool IsConfined,
    bool VerifiesState,
    HostChange? Host
);

/// <param name="Neighbor">The loaded assembly whose load context the module joins.</param>
internal sealed record PatchModule(string Name, string Neighbor, byte[] Image, byte[] Symbols);

/// <summary>From the commit on, <paramref name="From"/> calls the static method <paramref name="To"/>.</summary>
internal sealed record Redirect(MemberId From, MemberId To);

/// <summary>A class of added static fields, initialized at the commit if <paramref name="Owner"/> already is.</summary>
/// <param name="Spent">Retired fields that nothing reads once it is.</param>
internal sealed record StaticsHolder(MemberId Holder, MemberId? Owner, [Added] MemberId[] Spent);

/// <summary>A class of instance fields added to <paramref name="Owner"/>.</summary>
/// <param name="Verify">Try filling them for every live object before the commit.</param>
/// <param name="Spent">Retired fields that nothing reads once an object's are filled.</param>
internal sealed record ExtensionClass(MemberId Fields, MemberId Owner, bool Verify, [Added] MemberId[] Spent);

/// <param name="Method">Fills a new object from an old one, or returns a new value for an old one.</param>
/// <param name="Deferred">Takes both objects too, and runs at the new one's first use.</param>
internal sealed record TypeConversion(MemberId From, MemberId To, MemberId? Method, MemberId? Deferred);

/// <summary>Where a stored delegate must point once its target or signature is converted.</summary>
internal sealed record MethodMove(MemberId From, MemberId To);

/// <summary>What reflection should say of a type that keeps its identity: its name, and an enum's members.</summary>
internal sealed record TypeFace(MemberId Type, string Namespace, string Name, string FullName, string[]? EnumNames, long[]? EnumValues);

/// <summary>From the commit on, <paramref name="Assembly"/> serves the resources of <paramref name="Source"/>.</summary>
internal sealed record ResourceSwap(string Assembly, string Source);

/// <summary>A native library that the process has not loaded, to be loaded from these bytes when it is needed.</summary>
/// <param name="ImportNames">What the program's imports call it.</param>
internal sealed record NativeSwap(string FileName, string[] ImportNames, byte[] Image);
