using Garnet.common;

static class Upgrades
{
    // The table of injected faults is indexed by an enum that is renumbered. Only a debug build sets its flags.
    [StateTransformer]
    static void Once() => ExceptionInjectionHelper.ExceptionInjectionTypes = new bool[Enum.GetValues<ExceptionInjectionType>().Length];
}
