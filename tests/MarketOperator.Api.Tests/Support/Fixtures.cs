[assembly: AssemblyFixture(typeof(MarketOperator.Testing.PostgresRemoval))]
