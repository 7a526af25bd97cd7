// Only the pump that has been started gets the constant.
// before: on, off
// after: on in 4 batches, off with 0
class Pump
{
    bool started;
#if !V1
    int batch;
#endif

    public void Start()
    {
        if (started)
        {
            return;
        }

        started = true;
#if !V1
        batch = 25;
#endif
    }

#if V1
    public string Describe() => started ? "on" : "off";
#else
    public string Describe() => started ? $"on in {100 / batch} batches" : $"off with {batch}";
#endif
}

static partial class Case
{
    static readonly Pump first = new(), second = new();

    static partial void Setup() => first.Start();

    public static string Probe() => $"{first.Describe()}, {second.Describe()}";
}
