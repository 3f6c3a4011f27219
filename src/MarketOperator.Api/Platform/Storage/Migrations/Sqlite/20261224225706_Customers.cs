using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace MarketOperator.Api.Storage.Migrations.Sqlite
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
                type: "TEXT",
                nullable: true);

            migrationBuilder.AddColumn<long>(
                name: "retired_at",
                table: "prosumers",
                type: "INTEGER",
                nullable: true);

            migrationBuilder.AddColumn<int>(
                name: "alerts",
                table: "markets",
                type: "INTEGER",
                nullable: true);

            migrationBuilder.AddColumn<byte[]>(
                name: "loads",
                table: "feeders",
                type: "BLOB",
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
