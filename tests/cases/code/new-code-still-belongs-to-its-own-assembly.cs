// A changed method asks which assembly it is in, and reads a resource from the answer.
// before: none
// after: app app kept
// resource: V1 note.txt kept
// resource: V2 note.txt kept
using System.Reflection;

static partial class Case
{
#if V1
    public static string Probe() => "none";
#else
    public static string Probe()
    {
        var self = Assembly.GetExecutingAssembly();
        var note = new StreamReader(self.GetManifestResourceStream("note.txt")!).ReadToEnd();
        return $"{self.GetName().Name} {typeof(Case).Assembly.GetName().Name} {note}";
    }
#endif
}
