namespace Proteus.Tests.Analysis;

/// <summary>The worked examples of "Mutatis Mutandis" (the kernel) and "Contextual Effects" (the rest), with the papers' answers.</summary>
public class PaperExampleTests
{
    [Theory]
    [InlineData("u1", "FdType Req SockHandler")]
    [InlineData("u2", "Req SockHandler")]
    [InlineData("u3", "")]
    public async Task The_kernel_has_the_capabilities_of_figure_20(string point, string types) =>
        Assert.Equal(types, (await Analyzed.OfAsync("kernel")).Set(point, "types"));

    [Theory]
    [InlineData("u1", false)]
    [InlineData("u2", false)]
    [InlineData("u3", true)]
    public async Task The_kernel_takes_the_update_of_figure_4_only_after_the_handler_has_run(string point, bool safe) =>
        (await Analyzed.OfAsync("kernel", next: 2)).ExpectNext(point, "typeSafe", safe);

    [Theory]
    [InlineData("after f", "Sample.F()", "Sample.G() Sample.v")]
    [InlineData("starred", "Sample.F() Sample.v", "Sample.G()")]
    [InlineData("after g", "Sample.F() Sample.G() Sample.v", "")]
    [InlineData("first child", "Nesting.A()", "Nesting.B()")]
    [InlineData("parent", "Nesting.B()", "")]
    [InlineData("second child", "Nesting.B()", "Nesting.C()")]
    public async Task A_point_in_a_transaction_has_these_effects(string point, string prior, string future)
    {
        var program = await Analyzed.OfAsync("effects");

        Assert.Equal((prior, future), (program.Set(point, "priorEffect"), program.Set(point, "futureEffect")));
    }

    [Theory]
    [InlineData(2, true)]
    [InlineData(3, true)]
    [InlineData(4, false)]
    public async Task The_sample_transaction_takes_a_change_to_g_or_to_f_but_not_to_both(int release, bool consistent)
    {
        var program = await Analyzed.OfAsync("effects", release);

        program.ExpectNext("starred", "typeSafe", true);
        program.ExpectNext("starred", "versionConsistent", consistent);
        program.ExpectNext("after g", "versionConsistent", true);
    }

    [Theory]
    [InlineData("branch A", "Branches.F(Int32) Branches.x Branches.z")]
    [InlineData("branch B", "Branches.F(Int32) Branches.y Branches.z")]
    [InlineData("inside f", "Branches.x Branches.y Branches.z")]
    public async Task One_caller_does_not_pollute_the_future_of_another(string point, string future) =>
        Assert.Equal(future, (await Analyzed.OfAsync("effects")).Set(point, "futureEffect"));

    [Theory]
    [InlineData("before the command", false)]
    [InlineData("after the command", true)]
    [InlineData("between commands", true)]
    public async Task Moving_the_flush_is_type_safe_everywhere_but_would_lose_a_log_entry_before_the_command(string point, bool consistent)
    {
        var program = await Analyzed.OfAsync("effects", next: 5);

        program.ExpectNext(point, "typeSafe", true);
        program.ExpectNext(point, "versionConsistent", consistent);
    }
}
