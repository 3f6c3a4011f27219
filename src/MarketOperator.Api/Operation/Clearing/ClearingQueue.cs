using MarketOperator.Api.Settings;
using MarketOperator.Api.Storage;
using Npgsql;
using Quartz;

namespace MarketOperator.Api.Clearing;

/// <summary>The Quartz scheduler of a worker: one node of a cluster on PostgreSQL, or alone in memory. A job's name is its market's id.</summary>
internal sealed class ClearingQueue(
    ClearingWorker worker,
    PostgresAddress postgres,
    ServiceSettings settings,
    ILoggerFactory logs
) : IHostedService
{
    private const string Group = "clearings";
    private const string Large = "large";

    private static readonly TimeSpan StopPatience = TimeSpan.FromSeconds(10);

    private StandaloneSchedulerFactory? factory;
    private IScheduler scheduler = null!;

    public async Task StartAsync(CancellationToken cancellationToken)
    {
        if (!settings.IsWorker)
            return;
        factory = QuartzSchedulerBuilder.Create(Configure).Build();
        scheduler = await factory.GetScheduler(cancellationToken);
        await scheduler.Start(cancellationToken);
    }

    // An interrupted job just ends. Its market is still clearing, so any worker's dispatcher queues it again.
    public async Task StopAsync(CancellationToken cancellationToken)
    {
        if (Interlocked.Exchange(ref factory, null) is { } running)
            await ShutDownAsync(running)
                .WaitAsync(StopPatience, cancellationToken)
                .ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <summary>The markets that have a job, whether it waits or runs.</summary>
    public async Task<HashSet<string>> MarketsAsync(CancellationToken ct) =>
        [.. (await scheduler.GetJobKeys(GroupMatcher<JobKey>.GroupEquals(Group), ct)).Select(job => job.Name)];

    public async Task<bool> IsRunningElsewhereAsync(string market, CancellationToken ct) =>
        (await scheduler.QueryFireInstances(new FireInstanceQuery { Job = new JobKey(market, Group) }, ct)).Items.Any(
            firing => firing.SchedulerInstanceId != scheduler.SchedulerInstanceId
        );

    /// <param name="isLarge">A worker takes one such job at a time, and leaves the rest to others.</param>
    public async Task AddAsync(string market, bool isLarge, bool replace, CancellationToken ct)
    {
        var job = JobBuilder.Create<Job>().WithIdentity(market, Group).RequestRecovery().Build();
        var trigger = TriggerBuilder
            .Create()
            .WithIdentity(market, Group)
            .WithExecutionGroup(isLarge ? Large : null)
            .StartNow()
            .WithSimpleSchedule(once => once.WithMisfireInstruction(SimpleTriggerMisfireInstruction.IgnoreMisfires))
            .Build();
        try
        {
            if (replace)
                await scheduler.DeleteJob(job.Key, ct);
            await scheduler.ScheduleJob(job, trigger, default, ct);
        }
        catch (ObjectAlreadyExistsException)
        {
            // Another worker was first.
        }
    }

    private async Task ShutDownAsync(StandaloneSchedulerFactory running)
    {
        await using (running)
        {
            if (scheduler is not null)
                await scheduler.Shutdown(waitForJobsToComplete: true);
        }
    }

    private void Configure(IQuartzBuilder quartz)
    {
        quartz
            .Services.AddSingleton(worker)
            .AddLogging(logging => logging.SetMinimumLevel(LogLevel.Warning).AddProvider(new ServiceLogs(logs)));
        quartz.UseDefaultThreadPool(settings.Clearing.Concurrency);
        quartz.UseExecutionLimits(limits => limits.ForGroup(Large, 1));
        quartz.ConfigureScheduler(options =>
        {
            options.InstanceName = "market-operator";
            options.InstanceId = $"{Environment.MachineName}-{Guid.NewGuid():N}";
            options.IdleWaitTime = TimeSpan.FromSeconds(1);
            options.ShutdownJobInterruption = ShutdownJobInterruption.Always;
        });
        if (postgres.Scheduler is not { } address)
        {
            quartz.UseInMemoryStore();
            return;
        }

        quartz.UsePersistentStore(store =>
        {
            store.UsePostgres(NpgsqlFactory.Instance, address);
            store.ProvisionSchema();
            store.ConfigureStore(options => options.DbRetryInterval = TimeSpan.FromSeconds(2));

            // A worker that is silent for 8 s is taken for dead. If it was only slow, its market is cleared twice and published once.
            store.UseClustering(cluster =>
                (cluster.CheckinInterval, cluster.CheckinMisfireThreshold) = (
                    TimeSpan.FromSeconds(2),
                    TimeSpan.FromSeconds(6)
                )
            );
        });
    }

    /// <summary>Its name is stored with each job.</summary>
    internal sealed class Job(ClearingWorker worker) : IJob
    {
        public async ValueTask Execute(IJobExecutionContext context, CancellationToken cancellationToken = default) =>
            await worker.RunAsync(context.JobDetail.Key.Name, cancellationToken);
    }

    private sealed class ServiceLogs(ILoggerFactory logs) : ILoggerProvider
    {
        public ILogger CreateLogger(string categoryName) => logs.CreateLogger(categoryName);

        public void Dispose() { }
    }
}
