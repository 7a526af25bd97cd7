// Each update replaces one struct that has got out in another way: boxed, upcast, in a deferred query, in a delegate, in generic code.
// prepared
// before: 1 2 3 4 5
// after: 1 2 3 4 5
// after: 1 2 3 4 5
// after: 1 2 3 4 5
// after: 1 2 3 4 5
// after: 1 2 3 4 5
using System.Collections;

#if V1
record struct A(int N);
#else
record struct A(long N);
#endif
#if V1 || V2
record struct B(int N);
#else
record struct B(long N);
#endif
#if V1 || V2 || V3
record struct C(int N);
#else
record struct C(long N);
#endif
#if V5 || V6
record struct D(long N);
#else
record struct D(int N);
#endif
#if V6
record struct E(long N);
#else
record struct E(int N);
#endif

static partial class Case
{
    static readonly List<B> bs = [];
    static readonly List<C> cs = [];
    static readonly List<D> ds = [];
    static readonly List<E> es = [];
    static object boxed = null!, hidden = null!;
    static ICollection upcast = null!;
    static IEnumerable<string> query = null!;
    static Action clear = null!;

    static void Hide<T>(T value) => hidden = value!;

    static partial void Setup()
    {
        (boxed, upcast, query, clear) = (new A(1), bs, cs.Select(c => "c"), ds.Clear);
        Hide(es);
    }

    public static string Probe()
    {
        (bs.Count < 2 ? bs : []).AddRange([default, default]);
        cs.Clear();
        cs.AddRange([default, default, default]);
        clear();
        ds.AddRange([default, default, default, default]);
        es.Clear();
        es.AddRange([default, default, default, default, default]);
        bs.Add(default);
        var shared = upcast.Count - 1;
        bs.RemoveAt(2);
        return $"{(boxed is A a ? a.N : 0)} {shared} {query.Count()} {ds.Count} {((ICollection)hidden).Count}";
    }
}
