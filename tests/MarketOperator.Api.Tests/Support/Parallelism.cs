// With the size of the pools in Postgres.NewDatabaseAsync, this keeps the tests within a stock server's connections.
[assembly: Xunit.v3.Parallelization(MaxThreads = 2)]
