using System;
using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace MarketOperator.Api.Storage.Migrations.Sqlite
{
    /// <inheritdoc />
    public partial class Initial : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.CreateTable(
                name: "aggregators",
                columns: table => new
                {
                    id = table.Column<string>(type: "TEXT", nullable: false),
                    name = table.Column<string>(type: "TEXT", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_aggregators", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "events",
                columns: table => new
                {
                    id = table.Column<long>(type: "INTEGER", nullable: false),
                    message_id = table.Column<Guid>(type: "TEXT", nullable: false),
                    type = table.Column<string>(type: "TEXT", nullable: false),
                    market_id = table.Column<string>(type: "TEXT", nullable: false),
                    at = table.Column<long>(type: "INTEGER", nullable: false),
                    audience = table.Column<string>(type: "TEXT", nullable: false),
                    payload = table.Column<byte[]>(type: "BLOB", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_events", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "feeders",
                columns: table => new
                {
                    id = table.Column<string>(type: "TEXT", nullable: false),
                    version = table.Column<int>(type: "INTEGER", nullable: false),
                    document = table.Column<byte[]>(type: "BLOB", nullable: false),
                    created_at = table.Column<long>(type: "INTEGER", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_feeders", x => new { x.id, x.version });
                });

            migrationBuilder.CreateTable(
                name: "sessions",
                columns: table => new
                {
                    hash = table.Column<byte[]>(type: "BLOB", nullable: false),
                    @sealed = table.Column<byte[]>(name: "sealed", type: "BLOB", nullable: false),
                    is_link = table.Column<bool>(type: "INTEGER", nullable: false),
                    expires_at = table.Column<long>(type: "INTEGER", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_sessions", x => x.hash);
                });

            migrationBuilder.CreateTable(
                name: "templates",
                columns: table => new
                {
                    id = table.Column<string>(type: "TEXT", nullable: false),
                    version = table.Column<int>(type: "INTEGER", nullable: false),
                    document = table.Column<byte[]>(type: "BLOB", nullable: false),
                    next = table.Column<byte[]>(type: "BLOB", nullable: true),
                    due_at = table.Column<long>(type: "INTEGER", nullable: true),
                    problem = table.Column<string>(type: "TEXT", nullable: true),
                    skipped = table.Column<int>(type: "INTEGER", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_templates", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "trail",
                columns: table => new
                {
                    id = table.Column<long>(type: "INTEGER", nullable: false)
                        .Annotation("Sqlite:Autoincrement", true),
                    at = table.Column<long>(type: "INTEGER", nullable: false),
                    role = table.Column<string>(type: "TEXT", nullable: false),
                    aggregator = table.Column<string>(type: "TEXT", nullable: true),
                    credential = table.Column<string>(type: "TEXT", nullable: true),
                    action = table.Column<string>(type: "TEXT", nullable: false),
                    subject = table.Column<string>(type: "TEXT", nullable: false),
                    rows = table.Column<byte[]>(type: "BLOB", nullable: true)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_trail", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "webhooks",
                columns: table => new
                {
                    owner = table.Column<string>(type: "TEXT", nullable: false),
                    id = table.Column<string>(type: "TEXT", nullable: false),
                    url = table.Column<string>(type: "TEXT", nullable: false),
                    types = table.Column<string>(type: "TEXT", nullable: true),
                    secret = table.Column<byte[]>(type: "BLOB", nullable: false),
                    old_secret = table.Column<byte[]>(type: "BLOB", nullable: true),
                    old_secret_expires_at = table.Column<long>(type: "INTEGER", nullable: true),
                    created_at = table.Column<long>(type: "INTEGER", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_webhooks", x => new { x.owner, x.id });
                });

            migrationBuilder.CreateTable(
                name: "keys",
                columns: table => new
                {
                    id = table.Column<string>(type: "TEXT", nullable: false),
                    first_id = table.Column<string>(type: "TEXT", nullable: false),
                    aggregator_id = table.Column<string>(type: "TEXT", nullable: true),
                    hash = table.Column<byte[]>(type: "BLOB", nullable: false),
                    created_at = table.Column<long>(type: "INTEGER", nullable: false),
                    expires_at = table.Column<long>(type: "INTEGER", nullable: true),
                    replaced_by = table.Column<string>(type: "TEXT", nullable: true),
                    revoked_at = table.Column<long>(type: "INTEGER", nullable: true)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_keys", x => x.id);
                    table.ForeignKey(
                        name: "fk_keys_aggregators_aggregator_id",
                        column: x => x.aggregator_id,
                        principalTable: "aggregators",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                });

            migrationBuilder.CreateTable(
                name: "prosumers",
                columns: table => new
                {
                    id = table.Column<string>(type: "TEXT", nullable: false),
                    aggregator_id = table.Column<string>(type: "TEXT", nullable: false),
                    feeder_id = table.Column<string>(type: "TEXT", nullable: false),
                    node = table.Column<string>(type: "TEXT", nullable: false),
                    max_export_kw = table.Column<double>(type: "REAL", nullable: true),
                    max_import_kw = table.Column<double>(type: "REAL", nullable: true)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_prosumers", x => x.id);
                    table.ForeignKey(
                        name: "fk_prosumers_aggregators_aggregator_id",
                        column: x => x.aggregator_id,
                        principalTable: "aggregators",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                });

            migrationBuilder.CreateTable(
                name: "markets",
                columns: table => new
                {
                    id = table.Column<string>(type: "TEXT", nullable: false),
                    feeder_id = table.Column<string>(type: "TEXT", nullable: false),
                    feeder_version = table.Column<int>(type: "INTEGER", nullable: false),
                    terms = table.Column<byte[]>(type: "BLOB", nullable: false),
                    gate_closure = table.Column<long>(type: "INTEGER", nullable: false),
                    gate_offset_minutes = table.Column<int>(type: "INTEGER", nullable: false),
                    time_zone = table.Column<string>(type: "TEXT", nullable: true),
                    state = table.Column<string>(type: "TEXT", nullable: false),
                    attempt = table.Column<int>(type: "INTEGER", nullable: false),
                    due_at = table.Column<long>(type: "INTEGER", nullable: true),
                    interruptions = table.Column<int>(type: "INTEGER", nullable: false),
                    template_id = table.Column<string>(type: "TEXT", nullable: true),
                    bid_count = table.Column<int>(type: "INTEGER", nullable: false),
                    bid_variables = table.Column<long>(type: "INTEGER", nullable: false),
                    created_at = table.Column<long>(type: "INTEGER", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_markets", x => x.id);
                    table.ForeignKey(
                        name: "fk_markets_feeders_feeder_id_feeder_version",
                        columns: x => new { x.feeder_id, x.feeder_version },
                        principalTable: "feeders",
                        principalColumns: new[] { "id", "version" },
                        onDelete: ReferentialAction.Restrict);
                });

            migrationBuilder.CreateTable(
                name: "deliveries",
                columns: table => new
                {
                    owner = table.Column<string>(type: "TEXT", nullable: false),
                    webhook_id = table.Column<string>(type: "TEXT", nullable: false),
                    event_id = table.Column<long>(type: "INTEGER", nullable: false),
                    state = table.Column<string>(type: "TEXT", nullable: false),
                    due_at = table.Column<long>(type: "INTEGER", nullable: true),
                    attempts = table.Column<int>(type: "INTEGER", nullable: false),
                    last_attempt_at = table.Column<long>(type: "INTEGER", nullable: true),
                    last_status = table.Column<int>(type: "INTEGER", nullable: true),
                    last_error = table.Column<string>(type: "TEXT", nullable: true)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_deliveries", x => new { x.owner, x.webhook_id, x.event_id });
                    table.ForeignKey(
                        name: "fk_deliveries_events_event_id",
                        column: x => x.event_id,
                        principalTable: "events",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Cascade);
                    table.ForeignKey(
                        name: "fk_deliveries_webhooks_owner_webhook_id",
                        columns: x => new { x.owner, x.webhook_id },
                        principalTable: "webhooks",
                        principalColumns: new[] { "owner", "id" },
                        onDelete: ReferentialAction.Cascade);
                });

            migrationBuilder.CreateTable(
                name: "standing_bids",
                columns: table => new
                {
                    prosumer_id = table.Column<string>(type: "TEXT", nullable: false),
                    version = table.Column<int>(type: "INTEGER", nullable: false),
                    aggregator_id = table.Column<string>(type: "TEXT", nullable: false),
                    document = table.Column<byte[]>(type: "BLOB", nullable: true),
                    received_at = table.Column<long>(type: "INTEGER", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_standing_bids", x => new { x.prosumer_id, x.version });
                    table.ForeignKey(
                        name: "fk_standing_bids_aggregators_aggregator_id",
                        column: x => x.aggregator_id,
                        principalTable: "aggregators",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                    table.ForeignKey(
                        name: "fk_standing_bids_prosumers_prosumer_id",
                        column: x => x.prosumer_id,
                        principalTable: "prosumers",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                });

            migrationBuilder.CreateTable(
                name: "backgrounds",
                columns: table => new
                {
                    market_id = table.Column<string>(type: "TEXT", nullable: false),
                    document = table.Column<byte[]>(type: "BLOB", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_backgrounds", x => x.market_id);
                    table.ForeignKey(
                        name: "fk_backgrounds_markets_market_id",
                        column: x => x.market_id,
                        principalTable: "markets",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                });

            migrationBuilder.CreateTable(
                name: "bids",
                columns: table => new
                {
                    market_id = table.Column<string>(type: "TEXT", nullable: false),
                    prosumer_id = table.Column<string>(type: "TEXT", nullable: false),
                    version = table.Column<int>(type: "INTEGER", nullable: false),
                    aggregator_id = table.Column<string>(type: "TEXT", nullable: false),
                    node = table.Column<string>(type: "TEXT", nullable: false),
                    max_export_kw = table.Column<double>(type: "REAL", nullable: true),
                    max_import_kw = table.Column<double>(type: "REAL", nullable: true),
                    document = table.Column<byte[]>(type: "BLOB", nullable: true),
                    variables = table.Column<long>(type: "INTEGER", nullable: false),
                    received_at = table.Column<long>(type: "INTEGER", nullable: false),
                    is_standing = table.Column<bool>(type: "INTEGER", nullable: false),
                    is_latest = table.Column<bool>(type: "INTEGER", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_bids", x => new { x.market_id, x.prosumer_id, x.version });
                    table.ForeignKey(
                        name: "fk_bids_aggregators_aggregator_id",
                        column: x => x.aggregator_id,
                        principalTable: "aggregators",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                    table.ForeignKey(
                        name: "fk_bids_markets_market_id",
                        column: x => x.market_id,
                        principalTable: "markets",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                    table.ForeignKey(
                        name: "fk_bids_prosumers_prosumer_id",
                        column: x => x.prosumer_id,
                        principalTable: "prosumers",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                });

            migrationBuilder.CreateTable(
                name: "ledger_entries",
                columns: table => new
                {
                    market_id = table.Column<string>(type: "TEXT", nullable: false),
                    account = table.Column<string>(type: "TEXT", nullable: false),
                    aggregator_id = table.Column<string>(type: "TEXT", nullable: false),
                    sort_key = table.Column<string>(type: "TEXT", nullable: false),
                    horizon_start = table.Column<long>(type: "INTEGER", nullable: false),
                    horizon_offset_minutes = table.Column<int>(type: "INTEGER", nullable: false),
                    horizon_date = table.Column<DateOnly>(type: "TEXT", nullable: false),
                    currency = table.Column<string>(type: "TEXT", nullable: false),
                    prosumers = table.Column<int>(type: "INTEGER", nullable: false),
                    energy = table.Column<decimal>(type: "TEXT", precision: 28, scale: 6, nullable: false),
                    limits = table.Column<decimal>(type: "TEXT", precision: 28, scale: 6, nullable: false),
                    amount = table.Column<decimal>(type: "TEXT", precision: 28, scale: 6, nullable: false),
                    posted_at = table.Column<long>(type: "INTEGER", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_ledger_entries", x => new { x.market_id, x.account, x.aggregator_id });
                    table.ForeignKey(
                        name: "fk_ledger_entries_markets_market_id",
                        column: x => x.market_id,
                        principalTable: "markets",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                });

            migrationBuilder.CreateTable(
                name: "results",
                columns: table => new
                {
                    market_id = table.Column<string>(type: "TEXT", nullable: false),
                    attempt = table.Column<int>(type: "INTEGER", nullable: false),
                    published_at = table.Column<long>(type: "INTEGER", nullable: false),
                    report = table.Column<byte[]>(type: "BLOB", nullable: false),
                    audit = table.Column<byte[]>(type: "BLOB", nullable: true),
                    summary = table.Column<byte[]>(type: "BLOB", nullable: false),
                    ac = table.Column<byte[]>(type: "BLOB", nullable: true),
                    book = table.Column<byte[]>(type: "BLOB", nullable: true),
                    case_gzip = table.Column<byte[]>(type: "BLOB", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_results", x => new { x.market_id, x.attempt });
                    table.ForeignKey(
                        name: "fk_results_markets_market_id",
                        column: x => x.market_id,
                        principalTable: "markets",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                });

            migrationBuilder.CreateTable(
                name: "unused_standing_bids",
                columns: table => new
                {
                    market_id = table.Column<string>(type: "TEXT", nullable: false),
                    attempt = table.Column<int>(type: "INTEGER", nullable: false),
                    prosumer_id = table.Column<string>(type: "TEXT", nullable: false),
                    version = table.Column<int>(type: "INTEGER", nullable: false),
                    aggregator_id = table.Column<string>(type: "TEXT", nullable: false),
                    at = table.Column<long>(type: "INTEGER", nullable: false),
                    reason = table.Column<string>(type: "TEXT", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_unused_standing_bids", x => new { x.market_id, x.attempt, x.prosumer_id });
                    table.ForeignKey(
                        name: "fk_unused_standing_bids_markets_market_id",
                        column: x => x.market_id,
                        principalTable: "markets",
                        principalColumn: "id",
                        onDelete: ReferentialAction.Restrict);
                });

            migrationBuilder.CreateTable(
                name: "prosumer_results",
                columns: table => new
                {
                    market_id = table.Column<string>(type: "TEXT", nullable: false),
                    attempt = table.Column<int>(type: "INTEGER", nullable: false),
                    prosumer_id = table.Column<string>(type: "TEXT", nullable: false),
                    aggregator_id = table.Column<string>(type: "TEXT", nullable: false),
                    bid_version = table.Column<int>(type: "INTEGER", nullable: false),
                    envelopes = table.Column<byte[]>(type: "BLOB", nullable: false),
                    position = table.Column<byte[]>(type: "BLOB", nullable: false),
                    schedule = table.Column<byte[]>(type: "BLOB", nullable: true)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_prosumer_results", x => new { x.market_id, x.attempt, x.prosumer_id });
                    table.ForeignKey(
                        name: "fk_prosumer_results_results_market_id_attempt",
                        columns: x => new { x.market_id, x.attempt },
                        principalTable: "results",
                        principalColumns: new[] { "market_id", "attempt" },
                        onDelete: ReferentialAction.Restrict);
                });

            migrationBuilder.CreateIndex(
                name: "ix_bids_aggregator_id_market_id",
                table: "bids",
                columns: new[] { "aggregator_id", "market_id" });

            migrationBuilder.CreateIndex(
                name: "ix_bids_market_id_prosumer_id",
                table: "bids",
                columns: new[] { "market_id", "prosumer_id" },
                unique: true,
                filter: "is_latest");

            migrationBuilder.CreateIndex(
                name: "ix_bids_prosumer_id",
                table: "bids",
                column: "prosumer_id");

            migrationBuilder.CreateIndex(
                name: "ix_deliveries_due_at",
                table: "deliveries",
                column: "due_at",
                filter: "due_at IS NOT NULL");

            migrationBuilder.CreateIndex(
                name: "ix_deliveries_event_id",
                table: "deliveries",
                column: "event_id");

            migrationBuilder.CreateIndex(
                name: "ix_keys_aggregator_id",
                table: "keys",
                column: "aggregator_id");

            migrationBuilder.CreateIndex(
                name: "ix_keys_hash",
                table: "keys",
                column: "hash",
                unique: true);

            migrationBuilder.CreateIndex(
                name: "ix_ledger_entries_account_sort_key",
                table: "ledger_entries",
                columns: new[] { "account", "sort_key" });

            migrationBuilder.CreateIndex(
                name: "ix_ledger_entries_aggregator_id_sort_key",
                table: "ledger_entries",
                columns: new[] { "aggregator_id", "sort_key" });

            migrationBuilder.CreateIndex(
                name: "ix_markets_feeder_id_feeder_version",
                table: "markets",
                columns: new[] { "feeder_id", "feeder_version" });

            migrationBuilder.CreateIndex(
                name: "ix_markets_state_gate_closure",
                table: "markets",
                columns: new[] { "state", "gate_closure" });

            migrationBuilder.CreateIndex(
                name: "ix_markets_template_id_gate_closure",
                table: "markets",
                columns: new[] { "template_id", "gate_closure" });

            migrationBuilder.CreateIndex(
                name: "ix_prosumer_results_owner",
                table: "prosumer_results",
                columns: new[] { "aggregator_id", "market_id", "attempt", "prosumer_id" });

            migrationBuilder.CreateIndex(
                name: "ix_prosumers_aggregator_id_feeder_id",
                table: "prosumers",
                columns: new[] { "aggregator_id", "feeder_id" });

            migrationBuilder.CreateIndex(
                name: "ix_prosumers_feeder_id",
                table: "prosumers",
                column: "feeder_id");

            migrationBuilder.CreateIndex(
                name: "ix_sessions_expires_at",
                table: "sessions",
                column: "expires_at");

            migrationBuilder.CreateIndex(
                name: "ix_standing_bids_aggregator_id",
                table: "standing_bids",
                column: "aggregator_id");

            migrationBuilder.CreateIndex(
                name: "ix_templates_due_at",
                table: "templates",
                column: "due_at");

            migrationBuilder.CreateIndex(
                name: "ix_trail_at",
                table: "trail",
                column: "at");

            migrationBuilder.CreateIndex(
                name: "ix_trail_subject",
                table: "trail",
                column: "subject");

            migrationBuilder.CreateIndex(
                name: "ix_unused_standing_bids_prosumer_id_at",
                table: "unused_standing_bids",
                columns: new[] { "prosumer_id", "at" });
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropTable(
                name: "backgrounds");

            migrationBuilder.DropTable(
                name: "bids");

            migrationBuilder.DropTable(
                name: "deliveries");

            migrationBuilder.DropTable(
                name: "keys");

            migrationBuilder.DropTable(
                name: "ledger_entries");

            migrationBuilder.DropTable(
                name: "prosumer_results");

            migrationBuilder.DropTable(
                name: "sessions");

            migrationBuilder.DropTable(
                name: "standing_bids");

            migrationBuilder.DropTable(
                name: "templates");

            migrationBuilder.DropTable(
                name: "trail");

            migrationBuilder.DropTable(
                name: "unused_standing_bids");

            migrationBuilder.DropTable(
                name: "events");

            migrationBuilder.DropTable(
                name: "webhooks");

            migrationBuilder.DropTable(
                name: "results");

            migrationBuilder.DropTable(
                name: "prosumers");

            migrationBuilder.DropTable(
                name: "markets");

            migrationBuilder.DropTable(
                name: "aggregators");

            migrationBuilder.DropTable(
                name: "feeders");
        }
    }
}
