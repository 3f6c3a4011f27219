using MarketOperator.Api.Hosting;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Templates;

internal static class TemplatesSetup
{
    public static void AddTemplates(this IServiceCollection services) => services.AddHostedSingleton<MarketOpener>();

    public static void MapTemplatesTables(this ModelBuilder model) =>
        model.Entity<TemplateRow>(TemplateRow.Map).Entity<TemplateRow>().ToTable("templates");
}
