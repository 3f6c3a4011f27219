using System.ComponentModel.DataAnnotations.Schema;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace MarketOperator.Api.WebConsole.SignIn;

/// <summary>A browser's session, or a link that becomes one when it is first opened.</summary>
/// <param name="Hash">Of its token, which only the browser has.</param>
/// <param name="Sealed">The key that signed in, encrypted with that token.</param>
[Table("sessions")]
internal sealed record SessionRow(byte[] Hash, byte[] Sealed, bool IsLink, DateTimeOffset ExpiresAt)
{
    internal sealed class Mapping : IEntityTypeConfiguration<SessionRow>
    {
        public void Configure(EntityTypeBuilder<SessionRow> builder)
        {
            builder.HasKey(session => session.Hash);
            builder.HasIndex(session => session.ExpiresAt);
        }
    }
}
