using Proteus.Tooling.Compiler;
using Proteus.Tooling.Diagnostics;

// The one argument is a file of lines: the assembly, where to write it prepared, and its references.
if (args is not [var file] || !File.Exists(file) || File.ReadAllLines(file) is not [var input, var output, .. var references])
{
    Console.Error.WriteLine("The Proteus.Api package runs this program during a build.");
    return 2;
}

IReadOnlyList<Diagnostic> diagnostics;
try
{
    diagnostics = UpdateCompiler.Prepare(input, output, references);
}
catch (ProteusException e)
{
    diagnostics = e.Diagnostics;
}

foreach (var diagnostic in diagnostics)
{
    Console.WriteLine($"{diagnostic} {diagnostic.Advice}");
}

return diagnostics.Any(d => d.IsError) ? 2 : 0;
