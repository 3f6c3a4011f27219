using System;
using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace MarketOperator.Api.Storage.Migrations.Postgres
{
    /// <inheritdoc />
    public partial class Devices : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.AddColumn<string>(
                name: "lfdi",
                table: "prosumers",
                type: "text",
                nullable: true,
                collation: "C");

            migrationBuilder.CreateTable(
                name: "device_controls",
                columns: table => new
                {
                    lfdi = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    prosumer_id = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    source = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    due_at = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: false),
                    falls_short = table.Column<bool>(type: "boolean", nullable: false),
                    document = table.Column<byte[]>(type: "bytea", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_device_controls", x => x.lfdi);
                });

            migrationBuilder.CreateTable(
                name: "device_reports",
                columns: table => new
                {
                    lfdi = table.Column<string>(type: "text", nullable: false, collation: "C"),
                    polled_at = table.Column<DateTimeOffset>(type: "timestamp with time zone", nullable: true),
                    document = table.Column<byte[]>(type: "bytea", nullable: true)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_device_reports", x => x.lfdi);
                });

            migrationBuilder.CreateIndex(
                name: "ix_prosumers_lfdi",
                table: "prosumers",
                column: "lfdi",
                unique: true);
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropTable(
                name: "device_controls");

            migrationBuilder.DropTable(
                name: "device_reports");

            migrationBuilder.DropIndex(
                name: "ix_prosumers_lfdi",
                table: "prosumers");

            migrationBuilder.DropColumn(
                name: "lfdi",
                table: "prosumers");
        }
    }
}
