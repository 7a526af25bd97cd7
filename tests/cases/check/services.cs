// Small services as people write them: workers, timers, accept loops and objects that are handed to several threads.
using System.Threading.Channels;
using Proteus;

class Counter
{
    public int Value;

    public void Bump() => Value++; // PRO4102
}

class Account
{
    public decimal Balance;

    public void Deposit(decimal amount) => Balance += amount; // PRO4102
}

class Private
{
    public int Value;

    public void Bump() => Value++;
}

class Worker
{
    readonly Queue<int> jobs = new();
    int done;

    public void Start() => new Thread(Loop) { IsBackground = true }.Start();

    public void Post(int job) => jobs.Enqueue(job);

    public int Done => done;

    void Loop()
    {
        while (jobs.TryDequeue(out _)) // PRO4102
        {
            done++; // PRO4102
        }
    }
}

class Sweeper
{
    readonly Dictionary<string, int> entries = [];
    readonly Timer timer;

    public Sweeper() => timer = new Timer(Sweep, null, 0, 100);

    public void Stop() => timer.Dispose();

    void Sweep(object? state) => entries.Clear(); // PRO4102
}

class Room
{
    readonly List<string> members = [];

    public async Task AcceptAsync(ChannelReader<string> callers)
    {
        await foreach (var name in callers.ReadAllAsync())
        {
            _ = ServeAsync(name);
        }
    }

    async Task ServeAsync(string name)
    {
        await Task.Delay(1);
        members.Add(name); // PRO4102
    }
}

class TwoLocks
{
    readonly object a = new(), b = new();
    int value;

    public void One()
    {
        lock (a)
        {
            value++;
        }
    }

    public void Other()
    {
        lock (b)
        {
            value--; // PRO4101
        }
    }
}

static class Locks
{
    public static readonly object Orders = new();
}

class Orders
{
    static int made;
    readonly List<int> open = [];

    public Orders(Orders? other)
    {
        open.AddRange(other?.Copy() ?? []);
        Enlist();
    }

    public static int Made()
    {
        lock (Locks.Orders)
        {
            return made;
        }
    }

    void Enlist() => open.Add(++made); // PRO4101

    public void Add()
    {
        lock (Locks.Orders)
        {
            open.Add(1);
        }
    }

    int[] Copy() => open.ToArray(); // PRO4101
}

class Whole
{
    [GuardedBy("this")]
    int value;

    [MethodImpl(MethodImplOptions.Synchronized)]
    public void Step() => value++;

    public int Read()
    {
        lock (this)
        {
            return value;
        }
    }
}

static class Tasks
{
    static int state, total, sequential;
    static readonly List<int> Log = [];

    public static async Task RunAsync()
    {
        var counter = new Counter();
        Task.WaitAll(Task.Run(counter.Bump), Task.Run(() => counter.Bump()));

        var account = new Account();
        var threads = Enumerable.Range(0, 4).Select(_ => new Thread(() => account.Deposit(1))).ToList();
        threads.ForEach(t => t.Start());
        threads.ForEach(t => t.Join());

        Parallel.For(0, 4, _ => new Private().Bump());
        Parallel.For(0, 4, _ =>
        {
            var own = new Private();
            own.Bump();
            own.Value++;
        });

        var (sum, gate) = (0, new object());
        Parallel.For(0, 4, n =>
        {
            lock (gate)
            {
                sum += n;
            }
        });
        Console.WriteLine(sum);

        await Task.WhenAll(Enumerable.Range(0, 4).Select(async n =>
        {
            await Task.Yield();
            total += n; // PRO4102
        }));
        await Parallel.ForEachAsync([1, 2], async (int n, CancellationToken stop) =>
        {
            await Task.Delay(n, stop);
            Log.Add(n); // PRO4102
        });
        ThreadPool.QueueUserWorkItem(static n => state += n, 1, preferLocal: false); // PRO4102
        Console.WriteLine(state);

        await Task.Run(() => sequential++).ContinueWith(_ => sequential++);
        await StepAsync();
        await StepAsync();
    }

    static async Task StepAsync()
    {
        await Task.Yield();
        sequential++;
    }
}

static class Joined
{
    static readonly object Gate = new();
    static int count;
    static Thread? single;

    public static async Task RunAsync()
    {
        var threads = Enumerable.Range(0, 4).Select(_ => new Thread(Step)).ToList();
        threads.ForEach(t => t.Start());
        threads.ForEach(t => t.Join());
        Console.WriteLine(count);

        var tasks = Enumerable.Range(0, 4).Select(n =>
        {
            var own = n;
            return Task.Run(() => own += Read());
        }).ToArray();
        foreach (var task in tasks)
        {
            await task;
        }

        count = 0;
        await Begin();
        count = 1;
        single = new Thread(Step);
        single.Start();
        single.Join();
        count = 2;
    }

    public static async Task EarlyAsync()
    {
        var task = Begin();
        count = 3; // PRO4101
        await task;
    }

    static Task Begin() => Task.Run(Step);

    static void Step()
    {
        lock (Gate)
        {
            count++;
        }
    }

    static int Read()
    {
        lock (Gate)
        {
            return count;
        }
    }
}

static class Program
{
    static async Task Main()
    {
        await Tasks.RunAsync();
        await Joined.RunAsync();
        await Joined.EarlyAsync();
        var worker = new Worker();
        worker.Start();
        worker.Post(worker.Done);
        new Sweeper().Stop();
        var (locks, whole) = (new TwoLocks(), new Whole());
        new Thread(locks.One).Start();
        new Thread(locks.Other).Start();
        Parallel.Invoke(whole.Step, () => whole.Read());
        var orders = new Orders(null);
        Parallel.Invoke(orders.Add, () => Orders.Made(), () => GC.KeepAlive(new Orders(orders)));
        await new Room().AcceptAsync(Channel.CreateUnbounded<string>().Reader);
    }
}
