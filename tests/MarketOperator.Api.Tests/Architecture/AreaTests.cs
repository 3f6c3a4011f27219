using MarketOperator.Core.Audit;
using MarketOperator.Core.Cases;
using MarketOperator.Core.Results;

namespace MarketOperator.Api.Tests.Architecture;

public sealed class AreaTests
{
    private static readonly Layout Api = new(
        typeof(Program).Assembly,
        ["Platform", "Registry", "Trading", "Results", "Delivery", "Operation", "App"],
        RootArea: "App"
    );

    private static readonly Layout Core = new(
        typeof(MarketCase).Assembly,
        ["Model", "Analysis", "Accounts", "Market"],
        RootArea: "Model"
    );

    [Fact]
    public void The_areas_of_the_service_point_one_way() => AssertNone(Api.UsesOfLaterAreas());

    [Fact]
    public void Each_file_is_in_the_folder_of_its_namespace() =>
        AssertNone([.. Api.MisplacedFiles(), .. Core.MisplacedFiles()]);

    [Fact]
    public void The_order_of_the_areas_is_really_checked() =>
        Assert.Contains(
            $"{typeof(Auditor).FullName} uses {typeof(MarketCase).Namespace}",
            (Core with { Areas = [.. Core.Areas.Reverse()] }).UsesOfLaterAreas()
        );

    // Code that the audit shared with the clearing would let one fault pass both.
    [Fact]
    public void The_audit_uses_only_the_case_and_the_result()
    {
        HashSet<Type> documents = [];
        Add(typeof(MarketCase));
        Add(typeof(MarketResult));
        var allowed = documents.Select(type => type.Name).Append("ILazyTrades").ToHashSet();

        AssertNone(
            from use in Core.Uses()
            where Core.FeatureOf(use.User.Namespace.FullName) == "Audit"
            where Core.FeatureOf(use.Used.Namespace.FullName) != "Audit"
            where !allowed.Contains(use.Used.Name)
            where (use.User.Name, use.Used.Name) is not (nameof(Auditor), nameof(ValidCase))
            select $"{use.User.FullName} uses {use.Used.FullName}"
        );

        void Add(Type type)
        {
            foreach (var part in type.HasElementType ? [type.GetElementType()!] : type.GenericTypeArguments)
                Add(part);
            if (type.Assembly != Core.Assembly || !type.IsVisible || !documents.Add(type))
                return;
            foreach (var property in type.GetProperties())
                Add(property.PropertyType);
            foreach (var kind in Core.Assembly.ExportedTypes.Where(other => other.BaseType == type))
                Add(kind);
        }
    }

    // Assert.Empty would cut the list short.
    private static void AssertNone(IEnumerable<string> faults)
    {
        var all = string.Join('\n', faults.Distinct());
        Assert.True(all.Length == 0, all);
    }
}
