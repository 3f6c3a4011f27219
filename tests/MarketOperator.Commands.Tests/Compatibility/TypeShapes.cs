using System.Reflection;
using System.Runtime.CompilerServices;

namespace MarketOperator.Commands.Tests.Compatibility;

/// <summary>
/// What PublicApiAnalyzers' listings of members leave out: what a type offers as a whole, which must stay, and what
/// it demands of those who make, derive from or implement it, which must not grow.
/// </summary>
internal static class TypeShapes
{
    private const BindingFlags Members = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance;

    public static string[] Of(IEnumerable<Type> types) =>
        [.. types.SelectMany(Facts).Distinct().Order(StringComparer.Ordinal)];

    public static List<string> Breaks(string[] released, string[] current)
    {
        var owners = released.Select(Owner).ToHashSet();
        return
        [
            .. released.Except(current).Where(fact => !IsDemand(fact)).Select(fact => $"No longer: {fact}"),
            .. current
                .Except(released)
                .Where(fact => IsDemand(fact) && owners.Contains(Owner(fact)))
                .Select(fact => $"New: {fact}"),
        ];

        static string Owner(string fact) => fact.Split(' ')[0];

        static bool IsDemand(string fact) => fact.Split(' ')[1] == "demands";
    }

    private static IEnumerable<string> Facts(Type type)
    {
        yield return $"{type} is {(type.IsInterface ? "an interface" : type.IsValueType ? "a value" : "a class")}";
        if (!type.IsSealed)
            yield return $"{type} is open to deriving";
        if (!type.IsAbstract)
            yield return $"{type} is concrete";
        foreach (var parent in Parents(type).Where(parent => parent.IsVisible && !type.IsEnum))
            yield return $"{type} is a {parent}";

        foreach (var property in type.GetProperties().Where(it => it.IsDefined(typeof(RequiredMemberAttribute))))
            yield return $"{type} demands a value for {property.Name}";
        foreach (var method in type.GetMethods(Members).Where(it => it.IsAbstract && (it.IsPublic || it.IsFamily)))
            yield return $"{type} demands a body for {method}";
        foreach (var parent in type.IsInterface ? type.GetInterfaces() : [])
            yield return $"{type} demands the members of {parent}";

        foreach (var fact in Constraints($"{type}", type.GetGenericArguments()))
            yield return fact;
        foreach (var method in type.GetMethods().Where(it => it.IsGenericMethod))
        {
            foreach (var fact in Constraints($"{type}.{method.Name}", method.GetGenericArguments()))
                yield return fact;
        }
    }

    private static Type[] Parents(Type type) =>
        type.BaseType is { BaseType: not null } parent
            ? [parent, .. Parents(parent), .. type.GetInterfaces()]
            : type.GetInterfaces();

    private static IEnumerable<string> Constraints(string owner, Type[] parameters) =>
        parameters.SelectMany(parameter =>
            parameter
                .GetGenericParameterConstraints()
                .Select(bound => $"{bound}")
                .Concat($"{parameter.GenericParameterAttributes}".Split(", ").Except(["None"]))
                .Select(constraint => $"{owner} demands {constraint} of {parameter}")
                .Append($"{owner} is generic in {parameter}")
        );
}
