namespace Proteus.Trials.Generated.Model;

// Edits change these objects in place, so a reference to one is the member's identity across releases.

internal sealed class Field(string name, FieldType type, int number)
{
    private readonly FieldType firstType = type;

    public string Name { get; set; } = name;

    public FieldType Type { get; set; } = type;

    /// <summary>Picks the value of the initializer.</summary>
    public int Number { get; set; } = number;

    /// <summary>The value that the old release stores, whatever the field's type has since become.</summary>
    public string Stored(string number) => firstType.Stored.Replace("#", number);
}

internal sealed class Method(string name, int factor)
{
    public string Name => name;

    public int Factor { get; set; } = factor;

    public string[] ParameterTypes { get; set; } = ["int"];
}

/// <summary>An override of a virtual method, or a class's implementation of an interface.</summary>
/// <param name="Variant">An override then calls its base; an implementation is then explicit.</param>
internal sealed record Implementation(int Factor, bool Variant);

internal enum FunctionKind
{
    Plain,
    Generic,
    Query,
    Iterator,
    Async,
    StoredLambda,
    StoredClosure,
}

/// <summary>A static method. Each factor of a query is one lambda.</summary>
internal sealed record Function(string Name, FunctionKind Kind, List<int> Factors);

internal enum ConstantKind
{
    Literal,
    Number,
    Text,
    Table,
}

internal sealed class Constant(string name, ConstantKind kind, int number)
{
    public string Name => name;

    public ConstantKind Kind => kind;

    public int Number { get; set; } = number;
}
