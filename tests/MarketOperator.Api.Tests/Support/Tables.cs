using MarketOperator.Api.Access;
using MarketOperator.Api.Aggregators;
using MarketOperator.Api.Bids;
using MarketOperator.Api.Feeders;
using MarketOperator.Api.Markets;
using MarketOperator.Api.Metering;
using MarketOperator.Api.Prosumers;
using MarketOperator.Api.Publications;
using MarketOperator.Api.Storage;
using Microsoft.EntityFrameworkCore;

namespace MarketOperator.Api.Tests.Support;

/// <summary>Short names for the tables that tests look into.</summary>
internal static class Tables
{
    extension(MarketDb db)
    {
        public DbSet<FeederRow> Feeders => db.Set<FeederRow>();

        public DbSet<AggregatorRow> Aggregators => db.Set<AggregatorRow>();

        public DbSet<KeyRow> Keys => db.Set<KeyRow>();

        public DbSet<ProsumerRow> Prosumers => db.Set<ProsumerRow>();

        public DbSet<MarketRow> Markets => db.Set<MarketRow>();

        public DbSet<BackgroundRow> Backgrounds => db.Set<BackgroundRow>();

        public DbSet<BidRow> Bids => db.Set<BidRow>();

        public DbSet<ReadingRow> Readings => db.Set<ReadingRow>();

        public DbSet<ResultRow> Results => db.Set<ResultRow>();

        public DbSet<ProsumerResultRow> ProsumerResults => db.Set<ProsumerResultRow>();
    }
}
