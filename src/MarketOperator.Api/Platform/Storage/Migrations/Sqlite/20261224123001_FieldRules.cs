using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace MarketOperator.Api.Storage.Migrations.Sqlite
{
    /// <inheritdoc />
    public partial class FieldRules : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.AddColumn<bool>(
                name: "delta",
                table: "bids",
                type: "INTEGER",
                nullable: true);

            migrationBuilder.AddColumn<bool>(
                name: "dispatchable",
                table: "bids",
                type: "INTEGER",
                nullable: true);

            migrationBuilder.AddColumn<double>(
                name: "max_kva",
                table: "bids",
                type: "REAL",
                nullable: true);

            migrationBuilder.AddColumn<string>(
                name: "phases",
                table: "bids",
                type: "TEXT",
                nullable: true);

            migrationBuilder.AddColumn<decimal>(
                name: "reactive",
                table: "ledger_entries",
                type: "TEXT",
                precision: 28,
                scale: 6,
                nullable: false,
                defaultValue: 0m);

            migrationBuilder.AddColumn<bool>(
                name: "delta",
                table: "prosumers",
                type: "INTEGER",
                nullable: true);

            migrationBuilder.AddColumn<bool>(
                name: "dispatchable",
                table: "prosumers",
                type: "INTEGER",
                nullable: true);

            migrationBuilder.AddColumn<double>(
                name: "max_kva",
                table: "prosumers",
                type: "REAL",
                nullable: true);

            migrationBuilder.AddColumn<string>(
                name: "phases",
                table: "prosumers",
                type: "TEXT",
                nullable: true);

            migrationBuilder.AddColumn<string>(
                name: "equal_kw_feeder_id",
                table: "templates",
                type: "TEXT",
                nullable: true);

            migrationBuilder.CreateTable(
                name: "reservations",
                columns: table => new
                {
                    aggregator_id = table.Column<string>(type: "TEXT", nullable: false),
                    market_id = table.Column<string>(type: "TEXT", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_reservations", x => new { x.market_id, x.aggregator_id });
                    table.ForeignKey(
                        name: "fk_reservations_markets_market_id",
                        column: x => x.market_id,
                        principalTable: "markets",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                });
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropTable(
                name: "reservations");

            migrationBuilder.DropColumn(
                name: "delta",
                table: "bids");

            migrationBuilder.DropColumn(
                name: "dispatchable",
                table: "bids");

            migrationBuilder.DropColumn(
                name: "max_kva",
                table: "bids");

            migrationBuilder.DropColumn(
                name: "phases",
                table: "bids");

            migrationBuilder.DropColumn(
                name: "reactive",
                table: "ledger_entries");

            migrationBuilder.DropColumn(
                name: "delta",
                table: "prosumers");

            migrationBuilder.DropColumn(
                name: "dispatchable",
                table: "prosumers");

            migrationBuilder.DropColumn(
                name: "max_kva",
                table: "prosumers");

            migrationBuilder.DropColumn(
                name: "phases",
                table: "prosumers");

            migrationBuilder.DropColumn(
                name: "equal_kw_feeder_id",
                table: "templates");
        }
    }
}
