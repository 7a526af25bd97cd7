// The leaf's base call now lands in the middle class, and a sibling is not affected.
// before: leaf>root root root
// after: leaf>middle>root middle>root root
class Root { public virtual string Path() => "root"; }

class Middle : Root
{
#if !V1
    public override string Path() => "middle>" + base.Path();
#endif
}

class Leaf : Middle { public override string Path() => "leaf>" + base.Path(); }

class Sibling : Root;

static partial class Case
{
    static readonly Root[] nodes = [new Leaf(), new Middle(), new Sibling()];

    public static string Probe() => string.Join(" ", nodes.Select(node => node.Path()));
}
