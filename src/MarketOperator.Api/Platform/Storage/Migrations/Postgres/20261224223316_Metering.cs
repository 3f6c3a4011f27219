using System;
using Microsoft.EntityFrameworkCore.Migrations;
using Npgsql.EntityFrameworkCore.PostgreSQL.Metadata;

#nullable disable

namespace MarketOperator.Api.Storage.Migrations.Postgres
{
    /// <inheritdoc />
    public partial class Metering : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropPrimaryKey(
                name: "pk_ledger_entries",
                table: "ledger_entries");

            migrationBuilder.AddColumn<byte[]>(
                name: "binding",
                table: "results",
                type: "bytea",
                nullable: true);

            migrationBuilder.AddColumn<string>(
                name: "meter_key",
                table: "prosumers",
                type: "text",
                nullable: true,
                collation: "C");

            migrationBuilder.AddColumn<string>(
                name: "nmi",
                table: "prosumers",
                type: "text",
                nullable: true,
                collation: "C");

            migrationBuilder.AddColumn<byte[]>(
                name: "courses",
                table: "prosumer_results",
                type: "bytea",
                nullable: true);

            migrationBuilder.AddColumn<DateTimeOffset>(
                name: "binds_until",
                table: "markets",
                type: "timestamp with time zone",
                nullable: true);

            migrationBuilder.AddColumn<DateTimeOffset>(
                name: "ends_at",
                table: "markets",
                type: "timestamp with time zone",
                nullable: true);

            migrationBuilder.AddColumn<DateTimeOffset>(
                name: "idle_since",
                table: "markets",
                type: "timestamp with time zone",
                nullable: true);

            migrationBuilder.AddColumn<bool>(
                name: "is_archived",
                table: "markets",
                type: "boolean",
                nullable: false,
                defaultValue: false);

            migrationBuilder.AddColumn<int>(
                name: "runs",
                table: "markets",
                type: "integer",
                nullable: false,
                defaultValue: 0);

            migrationBuilder.AddColumn<bool>(
                name: "settles_itself",
                table: "markets",
                type: "boolean",
                nullable: false,
                defaultValue: false);

            migrationBuilder.AddColumn<DateTimeOffset>(
                name: "starts_at",
                table: "markets",
                type: "timestamp with time zone",
                nullable: true);

            migrationBuilder.AddColumn<int>(
                name: "run",
                table: "ledger_entries",
                type: "integer",
                nullable: false,
                defaultValue: 0);

            migrationBuilder.AddColumn<decimal>(
                name: "breach",
                table: "ledger_entries",
                type: "numeric(28,6)",
                precision: 28,
                scale: 6,
                nullable: false,
                defaultValue: 0m);

            migrationBuilder.AddColumn<decimal>(
                name: "imbalance",
                table: "ledger_entries",
                type: "numeric(28,6)",
                precision: 28,
                scale: 6,
                nullable: false,
                defaultValue: 0m);

            migrationBuilder.AddColumn<int>(
                name: "standing_version",
                table: "bids",
                type: "integer",
                nullable: true);

            migrationBuilder.AddPrimaryKey(
                name: "pk_ledger_entries",
                table: "ledger_entries",
                columns: new[] { "market_id", "account", "aggregator_id", "run" });

            migrationBuilder.CreateTable(
                name: "entry_lines",
                columns: table => new
                {
                    market_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    run = table.Column<int>(type: "integer", nullable: false),
                    aggregator_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    first = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    last = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    document = table.Column<byte[]>(type: "bytea", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_entry_lines", x => new { x.market_id, x.run, x.aggregator_id, x.first });
                    table.ForeignKey(
                        name: "fk_entry_lines_markets_market_id",
                        column: x => x.market_id,
                        principalTable: "markets",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                });

            migrationBuilder.CreateTable(
                name: "forecasts",
                columns: table => new
                {
                    prosumer_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    until = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: false),
                    from = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: false),
                    aggregator_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    document = table.Column<byte[]>(type: "bytea", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_forecasts", x => new { x.prosumer_id, x.until });
                });

            migrationBuilder.CreateTable(
                name: "meter_readings",
                columns: table => new
                {
                    id = table.Column<long>(type: "bigint", nullable: false)
                        .Annotation("Npgsql:ValueGenerationStrategy", NpgsqlValueGenerationStrategy.IdentityByDefaultColumn),
                    prosumer_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    aggregator_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    start = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: false),
                    end = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: false),
                    document = table.Column<byte[]>(type: "bytea", nullable: false),
                    updated = table.Column<long>(type: "bigint", nullable: false),
                    received_at = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_meter_readings", x => x.id);
                    table.ForeignKey(
                        name: "fk_meter_readings_prosumers_prosumer_id",
                        column: x => x.prosumer_id,
                        principalTable: "prosumers",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                });

            migrationBuilder.CreateTable(
                name: "moves",
                columns: table => new
                {
                    id = table.Column<long>(type: "bigint", nullable: false)
                        .Annotation("Npgsql:ValueGenerationStrategy", NpgsqlValueGenerationStrategy.IdentityByDefaultColumn),
                    prosumer_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    aggregator_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    feeder_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    until = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_moves", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "settlements",
                columns: table => new
                {
                    market_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    run = table.Column<int>(type: "integer", nullable: false),
                    settled_at = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: false),
                    document = table.Column<byte[]>(type: "bytea", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_settlements", x => new { x.market_id, x.run });
                    table.ForeignKey(
                        name: "fk_settlements_markets_market_id",
                        column: x => x.market_id,
                        principalTable: "markets",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                });

            migrationBuilder.CreateTable(
                name: "settlements_due",
                columns: table => new
                {
                    id = table.Column<long>(type: "bigint", nullable: false)
                        .Annotation("Npgsql:ValueGenerationStrategy", NpgsqlValueGenerationStrategy.IdentityByDefaultColumn),
                    market_id = table.Column<string>(type: "text", nullable: false, collation: "C")
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_settlements_due", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "states",
                columns: table => new
                {
                    prosumer_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    aggregator_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    document = table.Column<byte[]>(type: "bytea", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_states", x => x.prosumer_id);
                });

            migrationBuilder.CreateIndex(
                name: "ix_prosumers_meter_key",
                table: "prosumers",
                column: "meter_key",
                unique: true);

            migrationBuilder.CreateIndex(
                name: "ix_markets_feeder_id_binds_until",
                table: "markets",
                columns: new[] { "feeder_id", "binds_until" });

            migrationBuilder.CreateIndex(
                name: "ix_markets_feeder_id_ends_at",
                table: "markets",
                columns: new[] { "feeder_id", "ends_at" });

            migrationBuilder.CreateIndex(
                name: "ix_markets_idle_since",
                table: "markets",
                column: "idle_since",
                filter: "idle_since IS NOT NULL");

            migrationBuilder.CreateIndex(
                name: "ix_meter_readings_prosumer_id_end",
                table: "meter_readings",
                columns: new[] { "prosumer_id", "end" });

            migrationBuilder.CreateIndex(
                name: "ix_moves_prosumer_id",
                table: "moves",
                column: "prosumer_id");

            // Whose each prosumer was when it bid, where that has changed since.
            migrationBuilder.Sql("""
                INSERT INTO moves (prosumer_id, aggregator_id, feeder_id, until)
                SELECT was.prosumer_id, was.aggregator_id, m.feeder_id, MAX(was.at)
                FROM (
                    SELECT market_id, prosumer_id, aggregator_id, received_at AS at FROM bids
                    UNION ALL
                    SELECT p.market_id, p.prosumer_id, p.aggregator_id, r.published_at
                    FROM prosumer_results p JOIN results r ON r.market_id = p.market_id AND r.attempt = p.attempt
                    WHERE p.bid_version = 0
                ) was
                JOIN markets m ON m.id = was.market_id
                JOIN prosumers p ON p.id = was.prosumer_id
                WHERE p.aggregator_id <> was.aggregator_id OR p.feeder_id <> m.feeder_id
                GROUP BY was.prosumer_id, was.aggregator_id, m.feeder_id;
                """);
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder) =>
            throw new System.NotSupportedException("Earlier versions cannot read what is stored from here on. Restore a backup.");
    }
}
