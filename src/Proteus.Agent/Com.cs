namespace Proteus.Agent;

/// <summary>A COM object. Every method that the agent calls takes only integers and pointers.</summary>
internal readonly unsafe struct Com(nint self)
{
    public const int Ok = 0;
    public const int Failed = unchecked((int)0x80004005);
    public const int NoInterface = unchecked((int)0x80004002);

    public nint Self => self;

    // The System V ABI lets a callee ignore arguments that it does not take.
    public int Call(int slot, nint a = 0, nint b = 0, nint c = 0, nint d = 0, nint e = 0, nint f = 0, nint g = 0, nint h = 0) =>
        ((delegate* unmanaged<nint, nint, nint, nint, nint, nint, nint, nint, nint, int>)(*(nint**)self)[slot])(
            self,
            a,
            b,
            c,
            d,
            e,
            f,
            g,
            h
        );
}
