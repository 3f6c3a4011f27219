using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace MarketOperator.Api.Storage.Migrations.Sqlite
{
    /// <inheritdoc />
    public partial class DisabledWebhooks : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.AddColumn<long>(
                name: "disabled_at",
                table: "webhooks",
                type: "INTEGER",
                nullable: true);
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropColumn(
                name: "disabled_at",
                table: "webhooks");
        }
    }
}
