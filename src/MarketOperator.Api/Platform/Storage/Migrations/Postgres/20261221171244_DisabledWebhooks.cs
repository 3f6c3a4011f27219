using System;
using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace MarketOperator.Api.Storage.Migrations.Postgres
{
    /// <inheritdoc />
    public partial class DisabledWebhooks : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.AddColumn<DateTimeOffset>(
                name: "disabled_at",
                table: "webhooks",
                type: "timestamp with time zone",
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
