// run: apply PID V2 --percent 100 => 1
// says: PRO2029: Point: It must become a new runtime type
// says: PRO2029: Account.balance: Its type changes
// says: PRO2029: Account.note: It is removed
// says: PRO2029: Account: Objects that old code makes would lack a value
// says: PRO2029: Colour: Its name or its members change
// says: PRO2029: Key: Its hash codes or order change
// ask: now => 1
// run: status PID
// never: canary
// run: apply PID V1 --percent 100 --persist => 2
// run: apply PID V2 --by tenant => 2
// run: canary drop PID => 2
struct Point
{
    public int X;
#if V2
    public int Y;
#endif
}

enum Colour
{
    Red,
#if V2
    Green,
#endif
}

class Key
{
#if V1
    public override int GetHashCode() => 1;
#else
    public override int GetHashCode() => 2;
#endif
}

class Account
{
#if V1
    public int balance;
    public string note = "";

    public Account(double rate) { }
#else
    public long balance;
    public double rate;

    public Account(double rate) => this.rate = rate;
#endif
}

static class Case
{
    static readonly object[] State = [new Point(), new Account(1), Colour.Red, new HashSet<Key> { new() }];

    public static string Ask(string[] words) => $"{Edition.Now() * State.Length / 4}";
}
