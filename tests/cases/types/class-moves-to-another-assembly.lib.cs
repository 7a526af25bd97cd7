// only: V2
public class Stamp
{
    int uses;

    public string Use() => $"{++uses} in lib";
}
