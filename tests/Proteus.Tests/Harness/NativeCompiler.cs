namespace Proteus.Tests.Harness;

/// <summary>Builds small shared libraries with the C toolchain that linking the agent needs anyway.</summary>
internal static class NativeCompiler
{
    public static async Task CompileAsync(string source, string library)
    {
        using var compiler = new RunningCommand("cc", ["-shared", "-fPIC", "-o", library, source], TimeSpan.FromMinutes(1));
        (await compiler.Result).ExpectExit(0);
    }
}
