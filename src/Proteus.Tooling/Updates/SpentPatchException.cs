namespace Proteus.Tooling.Updates;

/// <summary>The instant was lost after the patch's initializers had run. The process is as it was, and another patch may go in.</summary>
internal sealed class SpentPatchException(ProteusException refusal) : Exception(refusal.Message)
{
    public ProteusException Refusal => refusal;
}
