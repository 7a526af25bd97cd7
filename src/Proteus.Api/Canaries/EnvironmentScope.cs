namespace Proteus.Canaries;

/// <summary>The time for which an environment is current. See <see cref="CallEnvironment.Enter"/>.</summary>
public sealed class EnvironmentScope : IDisposable
{
    private readonly object? outer;
    private bool isDisposed;

    internal EnvironmentScope(object? outer) => this.outer = outer;

    /// <summary>Makes the earlier environment current again. A second call does nothing.</summary>
    public void Dispose()
    {
        if (!isDisposed)
        {
            (isDisposed, CallEnvironment.Ambient) = (true, outer);
        }
    }
}
