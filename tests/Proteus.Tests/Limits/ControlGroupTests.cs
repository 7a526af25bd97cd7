using Proteus.Tests.Harness;
using Proteus.Tooling.Processes;

namespace Proteus.Tests.Limits;

/// <summary>On files laid out as the kernel's are, since a machine has one version of control groups and may lend none.</summary>
public sealed class ControlGroupTests : IDisposable
{
    private readonly TempFolder scratch = new();

    public void Dispose() => scratch.Dispose();

    [Fact]
    public void The_second_version_limits_a_group_and_those_above_it()
    {
        Put("proc/7/cgroup", "0::/pod/app");
        Put("proc/self/cgroup", "0::/pod/tool");
        Put("proc/self/mountinfo", $"35 24 0:30 / {scratch.Root}/groups rw shared:9 - cgroup2 cgroup2 rw,nsdelegate");
        Put("groups/pod/pids.max", "50");
        Put("groups/pod/pids.current", "47");
        Put("groups/pod/memory.max", "max");
        Put("groups/pod/app/pids.max", "max");
        Put("groups/pod/app/memory.max", "1000");
        Put("groups/pod/app/memory.current", "990");
        Put("groups/pod/app/memory.stat", "anon 900\nfile 90\ninactive_file 60\nactive_file 20");

        Assert.Equal(
            [
                new(Resource.Threads, $"{scratch.Root}/groups/pod/pids.max", 50, 3, IsShared: true),
                new(Resource.Memory, $"{scratch.Root}/groups/pod/app/memory.max", 1000, 90),
            ],
            Read()
        );
    }

    [Fact]
    public void The_first_version_has_a_mount_for_each_controller_which_may_show_one_group()
    {
        Put("proc/7/cgroup", "8:pids:/box/1\n4:cpu,memory:/box/1\n0::/");
        Put(
            "proc/self/mountinfo",
            $"1 0 0:1 /box/1 {scratch.Root}/pids rw - cgroup cgroup rw,pids\n2 0 0:2 / {scratch.Root}/memory rw - cgroup none rw,cpu,memory"
        );
        Put("pids/pids.max", "20");
        Put("pids/pids.current", "12");
        Put("memory/memory.limit_in_bytes", "9223372036854771712");
        Put("memory/box/1/memory.limit_in_bytes", "1000");
        Put("memory/box/1/memory.usage_in_bytes", "900");
        Put("memory/box/1/memory.stat", "inactive_file 1\ntotal_inactive_file 50");

        Assert.Equal([(Resource.Threads, 8), (Resource.Memory, 150)], Read().Select(a => (a.Resource, a.Spare)));
    }

    [Fact]
    public void A_group_outside_this_namespace_is_read_through_the_processs_own_mount()
    {
        Put("proc/7/cgroup", "0::/../app");
        Put("proc/self/mountinfo", $"1 0 0:1 / {scratch.Root}/own rw - cgroup2 cgroup2 rw");
        Put("proc/7/mountinfo", "1 0 0:1 /../app /sys/fs/cgroup ro - cgroup2 cgroup2 rw");
        Put("own/pids.max", "1");
        Put("proc/7/root/sys/fs/cgroup/pids.max", "30");
        Put("proc/7/root/sys/fs/cgroup/pids.current", "10");

        Assert.Equal(20, Assert.Single(Read()).Spare);
    }

    [Theory]
    [InlineData("0", 10)]
    [InlineData("500", 510)]
    [InlineData("max", 2058)]
    public void Swap_counts_as_far_as_the_group_may_use_it(string swap, long spare)
    {
        Put("proc/7/cgroup", "0::/");
        Put("proc/self/mountinfo", $"1 0 0:1 / {scratch.Root}/groups rw - cgroup2 cgroup2 rw");
        Put("proc/meminfo", "SwapFree:          2 kB");
        Put("groups/memory.max", "1000");
        Put("groups/memory.current", "990");
        Put("groups/memory.swap.max", swap);

        Assert.Equal(spare, Assert.Single(Read()).Spare);
    }

    private List<Allowance> Read() => new ControlGroups(7, scratch.PathOf("proc")).Read();

    private void Put(string path, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(scratch.PathOf(path))!);
        scratch.Write(path, $"{text}\n");
    }
}
