// The examples of chapter 2 of "Safe Programming at the C Level of Abstraction", by their numbers, each beside its safe form.
using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using Proteus;

static unsafe class One
{
    static void Bad() => *(int*)0xABC = 123; // PRO2117

    static void Safe(int* p) => *p = 123;
}

static unsafe class Two
{
    static void F2(void** p, void* x) => *p = x;

    static bool F2Ok(void** p, void* x) => *p == x;

    static void F2<T>(T** p, T* x) where T : unmanaged => *p = x;

    static void Bad()
    {
        var y = 0;
        var z = &y;
        F2((void**)&z, (void*)0xABC); // PRO4117
        *z = 123; // PRO2117
    }

    static void OtherType()
    {
        int y = 0;
        short small = 0;
        var z = &y;
        F2((void**)&z, (void*)&small);
        *z = 123; // PRO2117 PRO2115
    }

    static void Safe()
    {
        int y = 0, other = 1;
        var z = &y;
        F2(&z, &other);
        *z = 123;
        F2Ok((void**)&z, &y);
    }
}

static unsafe class Three
{
    struct IntCallback
    {
        public delegate*<void*, int> F;
        public void* Env;
    }

    static IntCallback cb;

    static void Register(void* env, delegate*<void*, int> f) => cb = new IntCallback { Env = env, F = f };

    static int Invoke() => cb.F(cb.Env);

    static int Assign(void* x) => *(int*)x = 123;

    static void Bad()
    {
        Register((void*)0xABC, &Assign); // PRO4117
        Invoke();
    }

    static void OtherType(float* level) => Register(level, &Assign); // PRO4117

    static void Safe(int* count)
    {
        Register(count, &Assign);
        Invoke();
    }
}

static unsafe class Four
{
    struct List
    {
        public void* Head;
        public List* Tail;
    }

    struct Typed<T> where T : unmanaged
    {
        public T* Head;
    }

    static List* Cons(void* head, List* tail)
    {
        var list = (List*)NativeMemory.Alloc((nuint)sizeof(List));
        list->Head = head;
        list->Tail = tail;
        return list;
    }

    static List* Map(delegate*<void*, void*> f, List* list) => list == null ? null : Cons(f(list->Head), Map(f, list->Tail));

    static void* Halve(void* x)
    {
        *(double*)x /= 2;
        return x;
    }

    static void* Step(void* x)
    {
        ++*(int*)x;
        return x;
    }

    static void Bad(int* number) => Map(&Halve, Cons(number, null)); // PRO4117

    static void Safe(int* number) => Map(&Step, Cons(number, null));

    static int Generic(int* number) => *new Typed<int> { Head = number }.Head;
}

static unsafe class Five
{
    public static void WriteV(int v, uint sz, [BoundedBy(nameof(sz))] int* arr)
    {
        for (var i = 0; i < sz; ++i)
        {
            arr[i] = v;
        }
    }

    static void Undeclared(int v, int sz, int* arr)
    {
        for (var i = 0; i < sz; ++i)
        {
            arr[i] = v;
        }
    }

    static void F()
    {
        var x = stackalloc int[256];
        WriteV(0, 256, x);
        WriteV(0, 257, x); // PRO2115
        Undeclared(0, 256, x);
        Undeclared(0, 257, x); // PRO2115
    }
}

static unsafe class Six
{
    struct IntArr
    {
        public uint Sz;

        [BoundedBy(nameof(Sz))]
        public int* Elts;
    }

    static void Safe(int v, IntArr arr) => Five.WriteV(v, arr.Sz, arr.Elts);

    static void Bad(int v, IntArr arr, IntArr other) => Five.WriteV(v, other.Sz, arr.Elts); // PRO2115

    static void Made()
    {
        var x = stackalloc int[4];
        Safe(0, new IntArr { Sz = 4, Elts = x });
        Safe(0, new IntArr { Sz = 5, Elts = x }); // PRO2115
    }

    enum Kind { Number, Pointer }

    [StructLayout(LayoutKind.Explicit)]
    struct Union
    {
        [FieldOffset(0)]
        public Kind Tag;

        [FieldOffset(8), WhenTag(nameof(Tag), Kind.Number)]
        public int Number;

        [FieldOffset(8), WhenTag(nameof(Tag), Kind.Pointer)]
        public int* Pointer;

        public readonly bool IsNumber => Tag == Kind.Number;
    }

    static int Untested(Union u) => *u.Pointer; // PRO2116

    static int WrongArm(Union* u) => u->Tag == Kind.Number ? *u->Pointer : 0; // PRO2116

    static int Another(Union a, Union b) => a.Tag == Kind.Number ? b.Number : 0; // PRO2116

    static int Tested(Union u) => u.Tag == Kind.Number ? u.Number : *u.Pointer;

    static int ByHelper(in Union u) => u.IsNumber ? u.Number : 0;

    static int Switched(Union[] all, int i)
    {
        switch (all[i].Tag)
        {
            case Kind.Number:
                Console.WriteLine();
                return all[i].Number;
            case Kind.Pointer:
                return *all[i].Pointer;
            default:
                return 0;
        }
    }
}

static unsafe class Seven
{
    static int* F1()
    {
        var x = 0;
        return &x; // PRO2110
    }

    static int** F2()
    {
        int* y = null;
        return &y; // PRO2110
    }

    static int* Safe() => (int*)NativeMemory.AllocZeroed(sizeof(int));
}

static unsafe class Eight
{
    static int Add(int* p1, int* p2) => *p1 + *p2;

    static void Assign(int** pp, int* p) => *pp = p;

    static int Safe()
    {
        int a = 1, b = 2;
        int* p;
        Assign(&p, &a);
        return Add(p, &b);
    }

    static void Bad(int** outer)
    {
        var local = 1;
        Assign(outer, &local); // PRO4110
    }
}

static unsafe class Nine
{
    struct List
    {
        public int Head;
        public List* Tail;
    }

    static int Safe()
    {
        var last = new List { Head = 1 };
        var first = new List { Head = 2, Tail = &last };
        return first.Tail->Head;
    }

    static void Bad(List* longer)
    {
        var node = new List { Head = 1 };
        longer->Tail = &node; // PRO2110
    }
}

static unsafe class Ten
{
    static int* gp, g2;
    static int* guarded;
    static readonly object Lock = new();

    static void F1() => gp = g2; // PRO4102

    public static int F2()
    {
        new Thread(F1).Start();
        return *gp;
    }

    public static int Safe()
    {
        new Thread(() => { lock (Lock) { guarded = g2; } }).Start();
        lock (Lock)
        {
            return *guarded;
        }
    }
}

static unsafe class Eleven
{
    static (Func<object, int> F, object Env) cb;

    static void Register(object env, Func<object, int> f) => cb = (f, env); // PRO4102

    public static void Race()
    {
        Register("text", x => ((string)x).Length);
        new Thread(() => cb.F(cb.Env)).Start();
        Register(1, x => (int)x);
    }
}

class Twelve
{
    readonly Lock lk = new();

    [GuardedBy(nameof(lk))]
    int x;

    public int Read()
    {
        lock (lk)
        {
            return x;
        }
    }

    public int Bad() => x; // PRO2101
}

static unsafe class Thirteen
{
    [SkipLocalsInit]
    static void Stack()
    {
        var p1 = stackalloc int*[1];
        **p1 = 123; // PRO2113
    }

    static void Heap()
    {
        var p2 = (int**)NativeMemory.Alloc((nuint)sizeof(int*));
        **p2 = 123; // PRO2113
    }
}

static unsafe class Fourteen
{
    static int Safe(bool b)
    {
        var p = (int*)NativeMemory.Alloc(sizeof(int));
        if (b)
        {
            *p = 17;
        }
        else
        {
            *p = 76;
        }

        return *p;
    }

    static int Bad(bool b)
    {
        var p = (int*)NativeMemory.Alloc(sizeof(int));
        if (b)
        {
            *p = 17;
        }

        return *p; // PRO4113
    }
}

static unsafe class Fifteen
{
    static int F([AllowNull] int* p, [AllowNull] int* q, int** r)
    {
        var ans = 0;
        if (p == null)
        {
            return 0;
        }

        ans += *p;
        ans += *q; // PRO2114
        *r = null;
        ans += *q;
        return ans;
    }

    static int Undeclared(int* p, int* q) => *q + (p == null ? 0 : *p);

    static int Caller(int* some) => Undeclared(null, some) + Undeclared(some, null); // PRO2114
}

static unsafe class Sixteen
{
    static int TwiceSum(int sz, [BoundedBy(nameof(sz))] int* arr)
    {
        var ans = 0;
        for (var i = 0; i < sz; ++i)
        {
            ans += arr[i];
        }

        // Cyclone rejects this loop too, for want of arithmetic.
        for (var j = 1; j <= sz; ++j)
        {
            ans += arr[j - 1];
        }

        for (var k = 0; k <= sz; ++k)
        {
            ans += arr[k]; // PRO2115
        }

        return ans;
    }
}

static unsafe class Seventeen
{
    struct MyArr
    {
        public int Sz;

        [BoundedBy(nameof(Sz))]
        public long* Elts;
    }

    static long Safe(MyArr arr, int ind) => (uint)ind < (uint)arr.Sz ? arr.Elts[ind] : throw new IndexOutOfRangeException();

    static long Signed(MyArr arr, int ind) => ind < arr.Sz ? arr.Elts[ind] : 0; // PRO2115

    static long Untested(MyArr arr, int ind) => arr.Elts[ind]; // PRO2115
}

static class Program
{
    static void Main()
    {
        Ten.F2();
        Ten.Safe();
        Eleven.Race();
    }
}
