using Mono.Cecil.Rocks;
using Proteus.Runtime.State;

namespace Proteus.Tooling.Compiler;

/// <summary>Prepares an assembly at build time. The program does what it did; updates become cheaper and can do more.</summary>
internal static class UpdateCompiler
{
    private const string Stamp = "Proteus.Prepared";
    private const string FormatVersion = "1";

    public static List<Diagnostic> Prepare(string input, string output, IEnumerable<string> references)
    {
        using var framework = new Framework(references);
        var image = AssemblyImage.Read(input)
            ?? throw new ProteusException(Problem.UnreadableAssembly, $"{input} is not a managed assembly.");
        var module = new World([image], framework).Module(image.Name)!;
        var diagnostics = new List<Diagnostic>();
        if (
            !module.Assembly.CustomAttributes.Any(a =>
                a.AttributeType.Name == "AssemblyMetadataAttribute" && Equals(a.ConstructorArguments[0].Value, Stamp)
            )
        )
        {
            var api = framework.Resolve(new AssemblyNameReference(Markers.ApiAssembly, null))?.MainModule
                ?? throw new ProteusException(Problem.MissingAssembly, $"{input} is not built against {Markers.ApiAssembly}.");
            foreach (var type in module.GetTypes().ToList())
            {
                AddExtensionField(type);
                foreach (var method in type.Methods.Where(m => m.HasBody).ToList())
                {
                    if (StateMachines.IsMoveNext(method))
                    {
                        CountSuspensions(method, api.GetType("Proteus.Suspensions"));
                    }
                    else if (method.Body.Instructions.Any(Markers.IsPoint))
                    {
                        diagnostics.AddRange(LoopExtractor.Extract(method));
                    }
                }
            }

            var text = module.TypeSystem.String;
            module.Assembly.CustomAttributes.Add(
                new CustomAttribute(
                    Synthetic.CoreMethod(
                        module,
                        "System.Reflection.AssemblyMetadataAttribute",
                        ".ctor",
                        true,
                        module.TypeSystem.Void,
                        text,
                        text
                    )
                )
                {
                    ConstructorArguments = { new(text, Stamp), new(text, FormatVersion) },
                }
            );
        }

        Write(module, output, hasSymbolFile: image.Symbols.Length > 0);
        return diagnostics;
    }

    /// <summary>A class whose base is in this assembly inherits the field. One whose base is in another cannot know, and takes its own.</summary>
    private static void AddExtensionField(TypeDefinition type)
    {
        if (
            type is { IsClass: true, IsValueType: false, IsAutoLayout: true, BaseType: { } parent }
            && !(type.IsAbstract && type.IsSealed)
            && !type.IsDelegate()
            && !Names.IsGenerated(type)
            && parent.Scope != type.Module
            && parent.FullName != "System.Attribute"
        )
        {
            var field = new FieldDefinition(
                Extension.SlotName,
                FieldAttributes.Private | FieldAttributes.NotSerialized,
                type.Module.TypeSystem.Object
            );
            field.CustomAttributes.Add(
                new CustomAttribute(
                    Synthetic.CoreMethod(
                        type.Module,
                        "System.Runtime.CompilerServices.CompilerGeneratedAttribute",
                        ".ctor",
                        true,
                        type.Module.TypeSystem.Void
                    )
                )
            );
            type.Fields.Add(field);
        }
    }

    private static void CountSuspensions(MethodDefinition moveNext, TypeDefinition counters)
    {
        var (machine, code) = (moveNext.DeclaringType, Flow.Of(moveNext).Code);
        var suspensions = StateMachines.IsAsync(machine) ? StateMachines.Suspensions(moveNext).FindAll(s => s.State >= 0) : [];
        if (suspensions.Count == 0)
        {
            return;
        }

        // The number must not depend on the compiler's numbering, or an unedited method would differ between releases.
        var name = $"{Names.Of(moveNext)} {string.Join(' ', machine.Fields.Where(f => !f.Name.StartsWith('<')).Select(f => f.Name))}";
        var hash = BitConverter.ToInt32(System.Security.Cryptography.SHA256.HashData(System.Text.Encoding.UTF8.GetBytes(name)));
        var count = (int)counters.Fields.First(f => f.Name == "Count").Constant;
        moveNext.Body.SimplifyMacros();
        foreach (var suspension in suspensions)
        {
            // Inserted after an instruction, so that no branch needs a new target.
            foreach (var (after, call) in new[] { (code[suspension.Store], "Enter"), (code[suspension.Resume], "Leave") })
            {
                var editor = moveNext.Body.GetILProcessor();
                editor.InsertAfter(
                    after,
                    Instruction.Create(OpCodes.Call, moveNext.Module.ImportReference(counters.Methods.First(m => m.Name == call)))
                );
                editor.InsertAfter(after, Instruction.Create(OpCodes.Ldc_I4, (hash + suspension.State) & (count - 1)));
            }
        }

        moveNext.Body.Optimize();
    }

    private static void Write(ModuleDefinition module, string output, bool hasSymbolFile)
    {
        ISymbolWriterProvider? symbols =
            !module.HasSymbols ? null
            : hasSymbolFile ? new PortablePdbWriterProvider()
            : new EmbeddedPortablePdbWriterProvider();
        var staging = Directory.CreateDirectory(Path.Combine(Path.GetDirectoryName(Path.GetFullPath(output))!, "staging")).FullName;
        var staged = Path.Combine(staging, Path.GetFileName(output));

        // The assembly appears last and whole, since the build takes it as the sign that this step is done.
        module.Write(
            staged,
            new WriterParameters
            {
                WriteSymbols = symbols != null,
                SymbolWriterProvider = symbols,
                DeterministicMvid = true,
            }
        );
        File.Delete(Path.ChangeExtension(output, ".pdb"));
        if (File.Exists(Path.ChangeExtension(staged, ".pdb")))
        {
            File.Move(Path.ChangeExtension(staged, ".pdb"), Path.ChangeExtension(output, ".pdb"));
        }

        File.Move(staged, output, overwrite: true);
        Directory.Delete(staging);
    }
}
