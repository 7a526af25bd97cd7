// An old object keeps its own field, and takes the new base's behaviour and initializer.
// before: 1 file True False
// after: 2 queue:8 False True
class FileSink { public virtual string Target() => "file"; }

class QueueSink
{
    readonly int capacity = 8;

    public virtual string Target() => $"queue:{capacity}";
}

#if V1
class Audit : FileSink { public int Lines; }
#else
class Audit : QueueSink { public int Lines; }
#endif

static partial class Case
{
    static readonly object audit = new Audit();

    public static string Probe() => $"{++((Audit)audit).Lines} {((Audit)audit).Target()} {audit is FileSink} {audit is QueueSink}";
}
