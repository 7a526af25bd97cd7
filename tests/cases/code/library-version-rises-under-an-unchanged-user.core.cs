#if V1
[assembly: System.Reflection.AssemblyVersion("1.0.0.0")]
#elif V2
[assembly: System.Reflection.AssemblyVersion("2.0.0.0")]
#else
[assembly: System.Reflection.AssemblyVersion("3.1.0.0")]
#endif

public static class Engine
{
    public static int Runs;
#if V1
    public static string Edition() => "v1";
#elif V2
    public static string Edition() => "v2";
#else
    public static string Edition() => "v3";
#endif
}
