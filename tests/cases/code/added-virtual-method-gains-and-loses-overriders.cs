// The method is never virtual in the process, and each release changes who overrides it.
// before: cat dog
// after: cat:? dog:woof
// after: cat:? dog:woof pup:yip
// after: cat:meow dog:? pup:yip
// after: cat:meow dog:? pup:?
static partial class Case
{
    static readonly List<Pet> Pets = [new Cat(), new Dog()];

    public static string Probe()
    {
#if V3
        Pets.Add(new Pup());
#endif
#if V1
        return string.Join(' ', Pets.Select(p => p.Name));
#else
        return string.Join(' ', Pets.Select(p => $"{p.Name}:{p.Sound()}"));
#endif
    }
}

abstract class Pet
{
    public string Name => GetType().Name.ToLowerInvariant();
#if !V1
    public virtual string Sound() => "?";
#endif
}

class Cat : Pet
{
#if V4 || V5
    public override string Sound() => "meow";
#endif
}

class Dog : Pet
{
#if V2 || V3
    public override string Sound() => "woof";
#endif
}

#if !V1 && !V2
class Pup : Dog
{
#if !V5
    public override string Sound() => "yip";
#endif
}
#endif
