using System.Collections.Concurrent;
using Mono.Cecil;
using Proteus.Tooling.Analysis;

namespace Proteus.Tests.Analysis;

public class QueueReadTests
{
    [Theory]
    [InlineData(nameof(Plain), true)]
    [InlineData(nameof(Replaced), false)]
    public void Only_a_sequence_that_must_be_the_queues_own_runs_no_code_of_the_programs(string name, bool isQueue)
    {
        using var module = ModuleDefinition.ReadModule(typeof(QueueReadTests).Assembly.Location);
        var method = module.GetType(typeof(QueueReadTests).FullName).Methods.Single(m => m.Name == name);

        Assert.Equal(isQueue, QueueReads.In(method, knowsChannels: true).Any(i => i.Operand is MethodReference { Name: "MoveNext" }));
    }

    private static void Plain(BlockingCollection<int> queue)
    {
        foreach (var item in queue.GetConsumingEnumerable())
        {
            Console.WriteLine(item);
        }
    }

    private static void Replaced(BlockingCollection<int> queue)
    {
        var items = queue.GetConsumingEnumerable();
        Interlocked.Exchange(ref items, items.Select(item => -item));
        foreach (var item in items)
        {
            Console.WriteLine(item);
        }
    }
}
