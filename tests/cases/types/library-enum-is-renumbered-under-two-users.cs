// Both assemblies that store the enum follow it.
// before: Warn Error 1
// after: Warn Error 2
// revert: Warn Error 1
static partial class Case
{
    static readonly Logger logger = new();
    static Level last;

    static partial void Setup()
    {
        logger.Floor = Level.Warn;
        last = Level.Error;
    }

    public static string Probe() => $"{logger.Floor} {last} {Logger.Default()}";
}
