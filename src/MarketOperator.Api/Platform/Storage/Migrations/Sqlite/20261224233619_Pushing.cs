using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace MarketOperator.Api.Storage.Migrations.Sqlite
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
                    owner = table.Column<string>(type: "TEXT", nullable: false),
                    id = table.Column<string>(type: "TEXT", nullable: false),
                    kind = table.Column<string>(type: "TEXT", nullable: false),
                    feeder_id = table.Column<string>(type: "TEXT", nullable: false),
                    default_hours = table.Column<int>(type: "INTEGER", nullable: false),
                    primacy = table.Column<int>(type: "INTEGER", nullable: true),
                    fsa_id = table.Column<int>(type: "INTEGER", nullable: true),
                    version = table.Column<string>(type: "TEXT", nullable: true),
                    token_url = table.Column<string>(type: "TEXT", nullable: true),
                    sealed_login = table.Column<byte[]>(type: "BLOB", nullable: false),
                    due_at = table.Column<long>(type: "INTEGER", nullable: false),
                    leased_until = table.Column<long>(type: "INTEGER", nullable: true),
                    is_requested = table.Column<bool>(type: "INTEGER", nullable: false),
                    last_attempt_at = table.Column<long>(type: "INTEGER", nullable: true),
                    last_error = table.Column<string>(type: "TEXT", nullable: true),
                    pushed_at = table.Column<long>(type: "INTEGER", nullable: true),
                    held_until = table.Column<long>(type: "INTEGER", nullable: true),
                    finding_count = table.Column<int>(type: "INTEGER", nullable: false),
                    findings = table.Column<byte[]>(type: "BLOB", nullable: true),
                    read_back = table.Column<byte[]>(type: "BLOB", nullable: true)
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
