// only: V2
public static class Wire
{
    public static string Transmit(int copies) => copies == 1 ? "by wire" : "by wires";
}
