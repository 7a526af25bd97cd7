public class Plugin
{
#if V1
    public override string ToString() => "old";
#else
    public override string ToString() => "new";
#endif
}
