namespace Proteus.Trials.Generated.Model;

internal sealed class InterfaceShape(string name)
{
    public string Name => name;

    public List<string> Methods { get; } = [];
}

internal sealed class ClassShape(string name)
{
    public string Name { get; set; } = name;

    public bool InInnerNamespace { get; set; }

    /// <summary>An abstract class has no objects of its own, so it can leave the hierarchy.</summary>
    public bool IsAbstract { get; init; }

    public ClassShape? Base { get; set; }

    public List<Field> Fields { get; } = [];

    public List<Method> Methods { get; } = [];

    public List<Method> Virtuals { get; } = [];

    /// <summary>An entry counts only while an ancestor declares its method.</summary>
    public Dictionary<Method, Implementation> Overrides { get; } = [];

    public Dictionary<InterfaceShape, Implementation> Interfaces { get; } = [];

    public bool OverridesToString { get; set; }

    /// <summary>This class, then its ancestors.</summary>
    public IEnumerable<ClassShape> Lineage => Base is null ? [this] : Base.Lineage.Prepend(this);

    public IEnumerable<Field> AllFields => Lineage.SelectMany(shape => shape.Fields);

    public IEnumerable<Method> InheritedVirtuals => Lineage.Skip(1).SelectMany(shape => shape.Virtuals);
}
