// An async stream gains a first element and an await while a reader is partway through it.
// before: 1 1
// after: 2 0
static partial class Case
{
    static IAsyncEnumerator<int> reader = null!;

    static async IAsyncEnumerable<int> Feed()
    {
#if !V1
        await Task.Delay(1);
        yield return 0;
#endif
        for (var item = 1; item < 5; item++)
        {
            await Task.Yield();
            yield return item;
        }
    }

    static int Next(IAsyncEnumerator<int> items) => items.MoveNextAsync().AsTask().Result ? items.Current : -1;

    static partial void Setup() => reader = Feed().GetAsyncEnumerator();

    public static string Probe() => $"{Next(reader)} {Next(Feed().GetAsyncEnumerator())}";
}
