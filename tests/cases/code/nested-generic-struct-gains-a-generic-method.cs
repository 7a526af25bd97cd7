// Three levels of type parameters must stay in order in an added method.
// before: 1
// after: String Int32 Byte 1
class Table<TKey>
{
    public struct Row<TValue>
    {
        public TValue Value;
#if V1
        public string Show() => $"{Value}";
#else
        public string Show() => Describe<byte>();
        string Describe<TTag>() => $"{typeof(TKey).Name} {typeof(TValue).Name} {typeof(TTag).Name} {Value}";
#endif
    }
}

static partial class Case
{
    static Table<string>.Row<int> row = new() { Value = 1 };

    public static string Probe() => row.Show();
}
