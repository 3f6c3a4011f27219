using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace MarketOperator.Api.Storage.Migrations.Sqlite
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
                type: "TEXT",
                nullable: true);

            migrationBuilder.CreateTable(
                name: "device_controls",
                columns: table => new
                {
                    lfdi = table.Column<string>(type: "TEXT", nullable: false),
                    prosumer_id = table.Column<string>(type: "TEXT", nullable: false),
                    source = table.Column<string>(type: "TEXT", nullable: false),
                    due_at = table.Column<long>(type: "INTEGER", nullable: false),
                    falls_short = table.Column<bool>(type: "INTEGER", nullable: false),
                    document = table.Column<byte[]>(type: "BLOB", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("pk_device_controls", x => x.lfdi);
                });

            migrationBuilder.CreateTable(
                name: "device_reports",
                columns: table => new
                {
                    lfdi = table.Column<string>(type: "TEXT", nullable: false),
                    polled_at = table.Column<long>(type: "INTEGER", nullable: true),
                    document = table.Column<byte[]>(type: "BLOB", nullable: true)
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
