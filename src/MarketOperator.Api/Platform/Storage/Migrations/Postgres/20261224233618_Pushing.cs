using System;
using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace MarketOperator.Api.Storage.Migrations.Postgres
{
    /// <inheritdoc />
    public partial class Pushing : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.CreateTable(
                name: "targets",
                columns: table => new
                {
                    owner = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    kind = table.Column<string>(type: "text", nullable: false),
                    feeder_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    default_hours = table.Column<int>(type: "integer", nullable: false),
                    primacy = table.Column<int>(type: "integer", nullable: true),
                    fsa_id = table.Column<int>(type: "integer", nullable: true),
                    version = table.Column<string>(type: "text", nullable: true, collation: "C"),
                    token_url = table.Column<string>(type: "text", nullable: true, collation: "C"),
                    sealed_login = table.Column<byte[]>(type: "bytea", nullable: false),
                    due_at = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: false),
                    leased_until = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: true),
                    is_requested = table.Column<bool>(type: "boolean", nullable: false),
                    last_attempt_at = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: true),
                    last_error = table.Column<string>(type: "text", nullable: true, collation: "C"),
                    pushed_at = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: true),
                    held_until = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: true),
                    finding_count = table.Column<int>(type: "integer", nullable: false),
                    findings = table.Column<byte[]>(type: "bytea", nullable: true),
                    read_back = table.Column<byte[]>(type: "bytea", nullable: true)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_targets", x => new { x.owner, x.id });
                    table.ForeignKey(
                        name: "fk_targets_webhooks_owner_id",
                        columns: x => new { x.owner, x.id },
                        principalTable: "webhooks",
                        principalColumns: new[] { "owner", "id" },
                        onDelete: ReferentialAction.Cascade);
                });

            migrationBuilder.CreateIndex(
                name: "ix_targets_feeder_id",
                table: "targets",
                column: "feeder_id");
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropTable(
                name: "targets");
        }
    }
}
