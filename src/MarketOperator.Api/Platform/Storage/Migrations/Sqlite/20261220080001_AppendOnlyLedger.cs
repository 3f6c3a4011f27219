using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;

namespace MarketOperator.Api.Storage.Migrations.Sqlite;

/// <summary>Makes the database itself refuse to change or remove a ledger entry. A migration that rebuilds the table must do this again.</summary>
[DbContext(typeof(SqliteMarketDb))]
[Migration("20261220080001_AppendOnlyLedger")]
internal sealed class AppendOnlyLedger : Migration
{
    // INSERT OR REPLACE deletes a row without firing the trigger for deletes.
    protected override void Up(MigrationBuilder migrationBuilder) => migrationBuilder.Sql("""
        CREATE TRIGGER ledger_entries_no_update BEFORE UPDATE ON ledger_entries
        BEGIN SELECT RAISE(ABORT, 'The ledger is append-only.'); END;
        CREATE TRIGGER ledger_entries_no_delete BEFORE DELETE ON ledger_entries
        BEGIN SELECT RAISE(ABORT, 'The ledger is append-only.'); END;
        CREATE TRIGGER ledger_entries_no_replace BEFORE INSERT ON ledger_entries
        WHEN EXISTS (SELECT 1 FROM ledger_entries WHERE market_id = NEW.market_id AND account = NEW.account AND aggregator_id = NEW.aggregator_id)
        BEGIN SELECT RAISE(ABORT, 'The ledger is append-only.'); END;
        """);

    protected override void Down(MigrationBuilder migrationBuilder) => migrationBuilder.Sql("""
        DROP TRIGGER ledger_entries_no_update;
        DROP TRIGGER ledger_entries_no_delete;
        DROP TRIGGER ledger_entries_no_replace;
        """);
}
