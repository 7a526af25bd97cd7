// Every release replaces the classes at the top. The code that uses their objects never changes, and never names them.
using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
#if V1
using Mark = IPlain;
#else
using Mark = IMarked;
#endif

interface IPlain;
interface IMarked : IPlain;
interface IBumped { void Bump(); long Count { get; } }

class Log : List<int>, Mark;
class Map : Dictionary<int, string>, Mark;
class Line : ConcurrentQueue<int>, Mark;
class Cell : StrongBox<long>, Mark;
class Derived : Counter, Mark;

class Own : IBumped, Mark
{
    long count;
    public long Count => Interlocked.Read(ref count);
    public void Bump() => Interlocked.Increment(ref count);
}

class Lease(int id, object owner) : IDisposable, Mark
{
    readonly object owner = owner;
    ~Lease() => Books.Finalized(id);
    public void Dispose() { Books.Finalized(id); GC.SuppressFinalize(this); }
}

class Ticket(int id, object owner) : Finalizable(id, owner), Mark;

static class Factory
{
    [MethodImpl(MethodImplOptions.NoInlining)]
    public static object[] All() => [new Log(), new Map(), new Line(), new Cell(), new Derived(), new Own()];

    [MethodImpl(MethodImplOptions.NoInlining)]
    public static object Resource(int id, object owner) => id % 2 == 0 ? new Lease(id, owner) : new Ticket(id, owner);
}

class Counter { public long Count; }

class Finalizable(int id, object owner)
{
    readonly object owner = owner;
    ~Finalizable() => Books.Finalized(id);
}

/// <summary>Uses an object from the finalizer's thread.</summary>
class Errand(object target)
{
    ~Errand() => Work.Use(target);
}

class Owner { public object? Resource; }

static class Books
{
    const int Most = 1 << 24;
    static readonly int[] ends = new int[Most];
    static int made, twice;

    public static int Next() => made < Most - 64 ? Interlocked.Increment(ref made) - 1 : -1;
    public static void Finalized(int id) { if (Interlocked.Increment(ref ends[id]) > 1) Interlocked.Increment(ref twice); }
    public static int Made => made;
    public static int Twice => twice;
    public static int Open => ends.Take(made).Count(n => n == 0);
}

static class Work
{
    const int Kept = 500;
    static readonly object[] all = Factory.All();
    static readonly long[] writes = new long[all.Length];
    static readonly long[] removed = new long[all.Length];
    static readonly object[] locks = [.. all.Select(_ => new object())];
    static readonly GCHandle[] handles = [.. all.Select(o => GCHandle.Alloc(o))];
    static readonly WeakReference[] weak = [.. all.Select(o => new WeakReference(o))];
    static readonly ConditionalWeakTable<object, StrongBox<int>> numbers = [];
    static readonly Action bump = ((IBumped)all[5]).Bump;
    static readonly Owner?[] owners = new Owner?[200];
    static readonly ReaderWriterLockSlim quiet = new();
    static readonly List<Timer> timers = [];
    static volatile bool makesResources = true;
    static volatile string? fault;

    public static void Start()
    {
        for (var i = 0; i < all.Length; i++)
        {
            numbers.Add(all[i], new(i));
            timers.Add(new Timer(Use, all[i], 0, 1 + i));
        }

        new Thread(Feed) { IsBackground = true }.Start();
        new Thread(Burst) { IsBackground = true }.Start();
    }

    public static void Use(object? target)
    {
        quiet.EnterReadLock();
        try
        {
            if (!numbers.TryGetValue(target!, out var number) || all[number.Value] != target)
            {
                fault ??= $"a {target} is no longer the object that the program keeps";
                return;
            }

            Write(target, number.Value);
            Interlocked.Increment(ref writes[number.Value]);
        }
        finally
        {
            quiet.ExitReadLock();
        }
    }

    public static string Release => all.All(o => o is IMarked) ? "2" : all.Any(o => o is IMarked) ? "1 and 2" : "1";

    public static string Check()
    {
        quiet.EnterWriteLock();
        try
        {
            for (var i = 0; i < all.Length; i++)
            {
                var count = all[i] switch
                {
                    System.Collections.ICollection items => items.Count + removed[i],
                    StrongBox<long> cell => cell.Value,
                    Counter counter => counter.Count,
                    var other => ((IBumped)other).Count,
                };
                if (count != writes[i] || handles[i].Target != all[i] || weak[i].Target != all[i])
                {
                    fault ??= $"a {all[i]} has {count} of {writes[i]} writes, or a handle to it went astray";
                }
            }

            return fault ?? (Books.Twice > 0 ? $"{Books.Twice} objects were finalized twice" : $"{writes.Sum()}");
        }
        finally
        {
            quiet.ExitWriteLock();
        }
    }

    public static string Finish()
    {
        makesResources = false;
        Thread.Sleep(200);
        Array.Clear(owners);
        for (var i = 0; i < 50 && Books.Open > 0; i++)
        {
            GC.Collect();
            GC.WaitForPendingFinalizers();
        }

        return Books.Open + Books.Twice == 0 ? $"{Books.Made}" : $"of {Books.Made} objects {Books.Open} were never finalized, and {Books.Twice} twice";
    }

    static void Write(object target, int number)
    {
        switch (target)
        {
            case List<int> log:
                lock (log)
                {
                    log.Add(number);
                    if (log.Count > Kept) { removed[number] += log.Count; log.Clear(); log.TrimExcess(); }
                }
                break;
            case Dictionary<int, string> map:
                lock (locks[number])
                {
                    map.Add(map.Count, $"{map.Count}");
                    if (map.Count > Kept) { removed[number] += map.Count; map.Clear(); map.TrimExcess(); }
                }
                break;
            case ConcurrentQueue<int> line:
                line.Enqueue(number);
                if (line.Count > Kept && line.TryDequeue(out _)) Interlocked.Increment(ref removed[number]);
                break;
            case StrongBox<long> cell:
                Interlocked.Increment(ref cell.Value);
                break;
            case Counter counter:
                Count(counter);
                break;
            case IBumped own when Environment.TickCount % 2 == 0:
                own.Bump();
                break;
            default:
                bump();
                break;
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Count(Counter counter) => Interlocked.Increment(ref counter.Count);

    /// <summary>Keeps the pool and the finalizer's thread busy.</summary>
    static void Feed()
    {
        for (var turn = 0; ; turn++)
        {
            Thread.Sleep(1);
            Hand(turn);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Hand(int turn)
    {
        ThreadPool.QueueUserWorkItem(Use, all[turn % all.Length]);
        Task.Factory.StartNew(Use, handles[(turn + 1) % all.Length].Target);
        _ = new Errand(weak[(turn + 2) % all.Length].Target!);
        if (makesResources && turn % 4 == 0)
        {
            ThreadPool.QueueUserWorkItem(MakeResource);
        }

        if (turn % 50 == 0)
        {
            GC.Collect(0);
        }
    }

    static void MakeResource(object? _)
    {
        if (makesResources && Books.Next() is >= 0 and var id)
        {
            var owner = new Owner();
            owner.Resource = Factory.Resource(id, owner);
            if (Interlocked.Exchange(ref owners[id % owners.Length], owner) is { Resource: IDisposable dropped } && id % 3 == 0)
            {
                dropped.Dispose();
            }
        }
    }

    /// <summary>Writes as fast as it can for a while, and meets no gate.</summary>
    static void Burst()
    {
        for (var turn = 0; ; turn++)
        {
            Thread.Sleep(2);
            Repeat(turn % 4);
        }
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    static void Repeat(int number)
    {
        for (var i = 0; i < 500; i++)
        {
            Use(all[number]);
        }
    }
}

static class Program
{
    static void Main()
    {
        Work.Start();
        while (Console.ReadLine() is { } line)
        {
            Console.WriteLine(line switch
            {
                "gc" => $"{System.Runtime.GCSettings.IsServerGC}",
                "release" => Work.Release,
                "finish" => Work.Finish(),
                _ => Work.Check(),
            });
        }
    }
}
