using System.Reflection;
using System.Runtime.CompilerServices;
using MarketOperator.Engines.Structured;

namespace MarketOperator.Engines;

/// <summary>The default engine's code is compiled for the processor at hand, which takes many times as long as a first solve.</summary>
public static class EarlyCompilation
{
    private const BindingFlags Declared = BindingFlags.DeclaredOnly | BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance | BindingFlags.Static;

    /// <summary>Compiles it on a spare core, while the caller starts up and reads its case.</summary>
    public static void Begin()
    {
        if (Environment.ProcessorCount > 1)
            new Thread(Compile) { IsBackground = true, Name = nameof(EarlyCompilation) }.Start();
    }

    private static void Compile()
    {
        var engine = typeof(StructuredEngine);
        var methods =
            from type in engine.Assembly.GetTypes()
            where type.Namespace?.StartsWith(engine.Namespace!, StringComparison.Ordinal) == true && !type.ContainsGenericParameters
            from method in type.GetMethods(Declared).Concat<MethodBase>(type.GetConstructors(Declared))
            where !method.IsAbstract && !method.ContainsGenericParameters
            orderby type.Namespace!.EndsWith(nameof(Structured.Rows), StringComparison.Ordinal)
            select method;
        foreach (var method in methods)
            RuntimeHelpers.PrepareMethod(method.MethodHandle);
    }
}
