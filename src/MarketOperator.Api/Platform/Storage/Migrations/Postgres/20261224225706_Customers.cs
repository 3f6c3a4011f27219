using System;
using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace MarketOperator.Api.Storage.Migrations.Postgres
{
    /// <inheritdoc />
    public partial class Customers : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.AddColumn<string>(
                name: "name",
                table: "prosumers",
                type: "text",
                nullable: true,
                collation: "C");

            migrationBuilder.AddColumn<DateTimeOffset>(
                name: "retired_at",
                table: "prosumers",
                type: "timestamp with time zone",
                nullable: true);

            migrationBuilder.AddColumn<int>(
                name: "alerts",
                table: "markets",
                type: "integer",
                nullable: true);

            migrationBuilder.AddColumn<byte[]>(
                name: "loads",
                table: "feeders",
                type: "bytea",
                nullable: true);

            migrationBuilder.CreateIndex(
                name: "ix_markets_due_at",
                table: "markets",
                column: "due_at");
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropIndex(
                name: "ix_markets_due_at",
                table: "markets");

            migrationBuilder.DropColumn(
                name: "name",
                table: "prosumers");

            migrationBuilder.DropColumn(
                name: "retired_at",
                table: "prosumers");

            migrationBuilder.DropColumn(
                name: "alerts",
                table: "markets");

            migrationBuilder.DropColumn(
                name: "loads",
                table: "feeders");
        }
    }
}
