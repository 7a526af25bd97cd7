using System.Reflection;

namespace Proteus.Runtime.Clr;

/// <summary>Prefixes methods of the core library with a call by address, since it may reference no other assembly.</summary>
internal static unsafe class CoreHooks
{
    /// <summary>The prefix is <c>var cell = new object[] { firstArgument }; hook(cell);</c>, and then <paramref name="use"/> finds <c>cell[0]</c> on the stack.</summary>
    public static void Install(IEnumerable<MethodBase> methods, delegate*<object, void> hook, byte[] use)
    {
        byte[] prefix =
        [
            0x17,
            0x8D,
            .. BitConverter.GetBytes(typeof(object).MetadataToken),
            0x25,
            0x16,
            0x02,
            0xA2,
            0x25,
            0x21,
            .. BitConverter.GetBytes((long)hook),
            0xD3,
            0x29,
            .. BitConverter.GetBytes(FindCallSignature()),
            0x16,
            0x9A,
            .. use,
        ];
        Rewriter.Install([
            .. methods.Select(m => (m, (IlBody?)IlBody.Read(Internals.ModuleId(m.Module), m.MetadataToken).Prefixed(prefix, 4))),
        ]);
    }

    /// <summary>Finds the core library's own token for <c>void (object)</c>, so that its metadata stays read-only.</summary>
    private static int FindCallSignature()
    {
        try
        {
            for (var token = 0x11000001; ; token++)
            {
                if (typeof(object).Module.ResolveSignature(token) is [0x00, 0x01, 0x01, 0x1C])
                {
                    return token;
                }
            }
        }
        catch (ArgumentException)
        {
            throw Internals.Unknown("its call signatures");
        }
    }
}
