using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace MarketOperator.Api.Storage.Migrations.Sqlite
{
    /// <inheritdoc />
    public partial class Metering : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.AddColumn<byte[]>(
                name: "binding",
                table: "results",
                type: "BLOB",
                nullable: true);

            migrationBuilder.AddColumn<string>(
                name: "meter_key",
                table: "prosumers",
                type: "TEXT",
                nullable: true);

            migrationBuilder.AddColumn<string>(
                name: "nmi",
                table: "prosumers",
                type: "TEXT",
                nullable: true);

            migrationBuilder.AddColumn<byte[]>(
                name: "courses",
                table: "prosumer_results",
                type: "BLOB",
                nullable: true);

            migrationBuilder.AddColumn<long>(
                name: "binds_until",
                table: "markets",
                type: "INTEGER",
                nullable: true);

            migrationBuilder.AddColumn<long>(
                name: "ends_at",
                table: "markets",
                type: "INTEGER",
                nullable: true);

            migrationBuilder.AddColumn<long>(
                name: "idle_since",
                table: "markets",
                type: "INTEGER",
                nullable: true);

            migrationBuilder.AddColumn<bool>(
                name: "is_archived",
                table: "markets",
                type: "INTEGER",
                nullable: false,
                defaultValue: false);

            migrationBuilder.AddColumn<int>(
                name: "runs",
                table: "markets",
                type: "INTEGER",
                nullable: false,
                defaultValue: 0);

            migrationBuilder.AddColumn<bool>(
                name: "settles_itself",
                table: "markets",
                type: "INTEGER",
                nullable: false,
                defaultValue: false);

            migrationBuilder.AddColumn<long>(
                name: "starts_at",
                table: "markets",
                type: "INTEGER",
                nullable: true);

            migrationBuilder.AddColumn<int>(
                name: "standing_version",
                table: "bids",
                type: "INTEGER",
                nullable: true);

            migrationBuilder.CreateTable(
                name: "entry_lines",
                columns: table => new
                {
                    market_id = table.Column<string>(type: "TEXT", nullable: false),
                    run = table.Column<int>(type: "INTEGER", nullable: false),
                    aggregator_id = table.Column<string>(type: "TEXT", nullable: false),
                    first = table.Column<string>(type: "TEXT", nullable: false),
                    last = table.Column<string>(type: "TEXT", nullable: false),
                    document = table.Column<byte[]>(type: "BLOB", nullable: false)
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
                    prosumer_id = table.Column<string>(type: "TEXT", nullable: false),
                    until = table.Column<long>(type: "INTEGER", nullable: false),
                    from = table.Column<long>(type: "INTEGER", nullable: false),
                    aggregator_id = table.Column<string>(type: "TEXT", nullable: false),
                    document = table.Column<byte[]>(type: "BLOB", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_forecasts", x => new { x.prosumer_id, x.until });
                });

            migrationBuilder.CreateTable(
                name: "meter_readings",
                columns: table => new
                {
                    id = table.Column<long>(type: "INTEGER", nullable: false)
                        .Annotation("Sqlite:Autoincrement", true),
                    prosumer_id = table.Column<string>(type: "TEXT", nullable: false),
                    aggregator_id = table.Column<string>(type: "TEXT", nullable: false),
                    start = table.Column<long>(type: "INTEGER", nullable: false),
                    end = table.Column<long>(type: "INTEGER", nullable: false),
                    document = table.Column<byte[]>(type: "BLOB", nullable: false),
                    updated = table.Column<long>(type: "INTEGER", nullable: false),
                    received_at = table.Column<long>(type: "INTEGER", nullable: false)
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
                    id = table.Column<long>(type: "INTEGER", nullable: false)
                        .Annotation("Sqlite:Autoincrement", true),
                    prosumer_id = table.Column<string>(type: "TEXT", nullable: false),
                    aggregator_id = table.Column<string>(type: "TEXT", nullable: false),
                    feeder_id = table.Column<string>(type: "TEXT", nullable: false),
                    until = table.Column<long>(type: "INTEGER", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_moves", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "settlements",
                columns: table => new
                {
                    market_id = table.Column<string>(type: "TEXT", nullable: false),
                    run = table.Column<int>(type: "INTEGER", nullable: false),
                    settled_at = table.Column<long>(type: "INTEGER", nullable: false),
                    document = table.Column<byte[]>(type: "BLOB", nullable: false)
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
                    id = table.Column<long>(type: "INTEGER", nullable: false)
                        .Annotation("Sqlite:Autoincrement", true),
                    market_id = table.Column<string>(type: "TEXT", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_settlements_due", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "states",
                columns: table => new
                {
                    prosumer_id = table.Column<string>(type: "TEXT", nullable: false),
                    aggregator_id = table.Column<string>(type: "TEXT", nullable: false),
                    document = table.Column<byte[]>(type: "BLOB", nullable: false)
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

            // SQLite cannot change a key. Entity Framework would rebuild the table outside the transaction, and lose its triggers.
            migrationBuilder.Sql("""
                CREATE TABLE ledger_entries_new (
                    market_id TEXT NOT NULL, account TEXT NOT NULL, aggregator_id TEXT NOT NULL, run INTEGER NOT NULL DEFAULT 0,
                    sort_key TEXT NOT NULL, horizon_start INTEGER NOT NULL, horizon_offset_minutes INTEGER NOT NULL,
                    horizon_date TEXT NOT NULL, currency TEXT NOT NULL, prosumers INTEGER NOT NULL,
                    energy TEXT NOT NULL, limits TEXT NOT NULL, reactive TEXT NOT NULL DEFAULT '0.0',
                    imbalance TEXT NOT NULL DEFAULT '0.0', breach TEXT NOT NULL DEFAULT '0.0', amount TEXT NOT NULL,
                    posted_at INTEGER NOT NULL,
                    CONSTRAINT pk_ledger_entries PRIMARY KEY (market_id, account, aggregator_id, run),
                    CONSTRAINT fk_ledger_entries_markets_market_id FOREIGN KEY (market_id) REFERENCES markets (id) ON DELETE RESTRICT
                );
                INSERT INTO ledger_entries_new (market_id, account, aggregator_id, sort_key, horizon_start, horizon_offset_minutes, horizon_date, currency, prosumers, energy, limits, reactive, amount, posted_at)
                SELECT market_id, account, aggregator_id, sort_key, horizon_start, horizon_offset_minutes, horizon_date, currency, prosumers, energy, limits, reactive, amount, posted_at FROM ledger_entries;
                DROP TABLE ledger_entries;
                ALTER TABLE ledger_entries_new RENAME TO ledger_entries;
                CREATE INDEX ix_ledger_entries_account_sort_key ON ledger_entries (account, sort_key);
                CREATE INDEX ix_ledger_entries_aggregator_id_sort_key ON ledger_entries (aggregator_id, sort_key);
                CREATE TRIGGER ledger_entries_no_update BEFORE UPDATE ON ledger_entries
                BEGIN SELECT RAISE(ABORT, 'The ledger is append-only.'); END;
                CREATE TRIGGER ledger_entries_no_delete BEFORE DELETE ON ledger_entries
                BEGIN SELECT RAISE(ABORT, 'The ledger is append-only.'); END;
                CREATE TRIGGER ledger_entries_no_replace BEFORE INSERT ON ledger_entries
                WHEN EXISTS (SELECT 1 FROM ledger_entries WHERE market_id = NEW.market_id AND account = NEW.account AND aggregator_id = NEW.aggregator_id AND run = NEW.run)
                BEGIN SELECT RAISE(ABORT, 'The ledger is append-only.'); END;
                """);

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
