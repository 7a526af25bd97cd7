// A method and a class with no live objects each gain a type parameter.
// before: Int32 1
// after: Int32,String 1=a
#if V1
class Entry<TKey>(TKey key) { public override string ToString() => $"{key}"; }
#else
class Entry<TKey, TValue>(TKey key, TValue value) { public override string ToString() => $"{key}={value}"; }
#endif

static partial class Case
{
#if V1
    static string Names<T>() => typeof(T).Name;

    public static string Probe() => $"{Names<int>()} {new Entry<int>(1)}";
#else
    static string Names<T, U>() => $"{typeof(T).Name},{typeof(U).Name}";

    public static string Probe() => $"{Names<int, string>()} {new Entry<int, string>(1, "a")}";
#endif
}
