namespace Proteus.Trials.Generated.Model;

/// <summary>The declarations of one generated program.</summary>
internal sealed class ProgramShape(int seed)
{
    public string Namespace => $"Pair{seed}";

    public List<ClassShape> Classes { get; } = [];

    /// <summary>Objects are stored under the first interface's type, so no class may lose that one.</summary>
    public List<InterfaceShape> Interfaces { get; } = [];

    /// <summary>The fields of the struct Point besides <c>Id</c>, which stays so that keys stay distinct.</summary>
    public List<Field> StructFields { get; } = [];

    public bool StructIsRecord { get; init; }

    /// <summary>The members of the enum Color, in the order of their numbers.</summary>
    public List<string> Colors { get; } = ["Red", "Green", "Blue", "Grey"];

    public int ColorStride { get; set; } = 1;

    public List<Container> Containers { get; } = [];

    public List<Constant> Constants { get; } = [];

    public List<Field> LiveStatics { get; } = [];

    public List<Function> Functions { get; } = [];

    public IEnumerable<ClassShape> ChildrenOf(ClassShape parent) => Classes.Where(shape => shape.Base == parent);
}
