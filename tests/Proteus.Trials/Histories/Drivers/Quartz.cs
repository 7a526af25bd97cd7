using Quartz;
using Quartz.Impl;
using Quartz.Impl.Calendar;
using Quartz.Impl.Matchers;
using Quartz.Simpl;
using Quartz.Spi;

/// <summary>Holds a running scheduler with a stored job and triggers, cron expressions and calendars.</summary>
sealed class Subject : IDisposable
{
    // Far enough ahead that no stored trigger fires, and before the year at which Quartz gives up.
    static readonly DateTimeOffset Start = new(2090, 1, 1, 0, 0, 0, TimeSpan.Zero);
    static readonly JobKey Job = new("echo", "driver");
    static readonly TimeZoneInfo[] Zones = [TimeZoneInfo.Utc, SummerTimeZone()];
    static int schedulers;

    readonly CronExpression[] expressions =
    [
        .. new[] { "0 0/20 * * * ?", "0 30 2 ? * SUN", "0 0 12 LW * ?", "0 0 9 ? * 6#3" }.Select(text => new CronExpression(text)
        {
            TimeZone = Zones[1],
        }),
    ];

    readonly ICalendar[] calendars =
    [
        null,
        new WeeklyCalendar { TimeZone = Zones[1] },
        new DailyCalendar("01:00", "05:00") { TimeZone = Zones[1] },
        new CronCalendar("* * 0-1 ? * *") { TimeZone = Zones[0] },
    ];

    IScheduler scheduler;

    public void Answer(Probe probe)
    {
        var from = Start
            .AddDays(probe.Pick(0, 58, 83, 84, 300, 301, 364))
            .AddMinutes(probe.Below(1440))
            .AddMilliseconds(probe.Pick(0, 0, 500));
        probe.Input = $"from {from:O}: ";
        (probe.Seed % 10 == 0 ? Schedule : probe.Pick(Cron, Cron, Triggers))(probe, from);
    }

    public void Dispose() => scheduler?.Shutdown(waitForJobsToComplete: true).Wait();

    void Cron(Probe probe, DateTimeOffset from)
    {
        var text = CronText(probe);
        probe.Input += text;
        var held = probe.Pick(expressions);
        probe.Say(held.GetNextValidTimeAfter(from), held.IsSatisfiedBy(from), held.GetNextInvalidTimeAfter(from));
        var parsed = new CronExpression(text) { TimeZone = probe.Pick(Zones) };
        probe.Say(parsed.GetExpressionSummary(), parsed.GetNextValidTimeAfter(from), parsed.IsSatisfiedBy(from));
        probe.Ask(() => parsed.GetTimeBefore(from));
    }

    void Triggers(Probe probe, DateTimeOffset from)
    {
        var calendar = probe.Pick(calendars);
        var trigger = (IOperableTrigger)Trigger(probe, from);
        probe.Say(string.Join(',', TriggerUtils.ComputeFireTimes(trigger, calendar, 5)));
        probe.Ask(() => trigger.FinalFireTimeUtc);
        probe.Ask(() => trigger.GetTriggerBuilder().Build().GetFireTimeAfter(from.AddDays(1)));
        probe.Ask(() => SharesDataWithClone(trigger));
        probe.Say(calendar?.IsTimeIncluded(from), calendar?.GetNextIncludedTimeUtc(from));
    }

    static bool SharesDataWithClone(ITrigger trigger)
    {
        trigger.JobDataMap["original"] = true;
        trigger.Clone().JobDataMap["clone"] = true;
        return trigger.JobDataMap.ContainsKey("clone");
    }

    void Schedule(Probe probe, DateTimeOffset from) => ScheduleAsync(probe, from).GetAwaiter().GetResult();

    async Task ScheduleAsync(Probe probe, DateTimeOffset from)
    {
        // A scheduler has threads, so only a subject that is asked for one starts it. The first request does ask.
        scheduler ??= await StartScheduler();
        var done = new TaskCompletionSource<string>(TaskCreationOptions.RunContinuationsAsynchronously);
        await scheduler.TriggerJob(Job, new JobDataMap { ["number"] = $"{probe.Seed}", ["done"] = done });
        probe.Say(await done.Task.WaitAsync(TimeSpan.FromSeconds(10)));

        var trigger = Trigger(probe, from).GetTriggerBuilder().ModifiedByCalendar("open").Build();
        await scheduler.AddCalendar("open", new BaseCalendar { Description = "sound" }, replace: true, updateTriggers: false);
        try
        {
            probe.Say(await scheduler.ScheduleJob(trigger));

            // From 3.22.5, a calendar that throws does not replace the stored one.
            probe.Try(() =>
                scheduler.AddCalendar("open", new BrokenCalendar(), replace: true, updateTriggers: true).GetAwaiter().GetResult()
            );
            probe.Say((await scheduler.GetCalendar("open")).Description);
            await scheduler.AddCalendar("open", new BaseCalendar(), replace: true, updateTriggers: true);

            await scheduler.PauseTrigger(trigger.Key);
            probe.Say(await scheduler.GetTriggerState(trigger.Key));
            await scheduler.ResumeTrigger(trigger.Key);
            foreach (var key in (await scheduler.GetTriggerKeys(GroupMatcher<TriggerKey>.GroupEquals("driver"))).Order())
            {
                probe.Say(key, await scheduler.GetTriggerState(key), (await scheduler.GetTrigger(key)).GetNextFireTimeUtc());
            }
        }
        finally
        {
            probe.Say(await scheduler.UnscheduleJob(trigger.Key));
        }
    }

    static async Task<IScheduler> StartScheduler()
    {
        var name = $"driver{++schedulers}";
        DirectSchedulerFactory.Instance.CreateScheduler(name, name, new DefaultThreadPool { MaxConcurrency = 2 }, new RAMJobStore());
        var scheduler = await DirectSchedulerFactory.Instance.GetScheduler(name);
        await scheduler.AddJob(
            JobBuilder.Create<Echo>().WithIdentity(Job).UsingJobData("greeting", "hello").StoreDurably().Build(),
            replace: false
        );
        await scheduler.ScheduleJob(
            TriggerBuilder
                .Create()
                .WithIdentity("nightly", "driver")
                .ForJob(Job)
                .StartAt(Start)
                .WithCronSchedule("0 0 3 * * ?", cron => cron.InTimeZone(Zones[0]))
                .Build()
        );
        await scheduler.Start();
        return scheduler;
    }

    static ITrigger Trigger(Probe probe, DateTimeOffset from)
    {
        var (zone, interval, unit, cron) = (
            probe.Pick(Zones),
            1 + probe.Below(12),
            probe.Pick(Enum.GetValues<IntervalUnit>()[2..]),
            CronText(probe)
        );
        var (kind, schedule) = probe.Pick<(string, Func<IScheduleBuilder>)>(
            ($"cron {cron}", () => CronScheduleBuilder.CronSchedule(cron).InTimeZone(zone)),
            ($"every {interval} hours", () => SimpleScheduleBuilder.RepeatHourlyForTotalCount(4, interval)),
            ($"every {interval} {unit}", () =>
                CalendarIntervalScheduleBuilder
                    .Create()
                    .WithInterval(interval, unit)
                    .InTimeZone(zone)
                    .PreserveHourOfDayAcrossDaylightSavings(interval % 2 == 0)
            ),
            ($"daily, every {interval} hours", () =>
                DailyTimeIntervalScheduleBuilder
                    .Create()
                    .WithIntervalInHours(interval)
                    .InTimeZone(zone)
                    .StartingDailyAt(new TimeOfDay(2, 30))
                    .EndingDailyAt(new TimeOfDay(20, 0))
            )
        );
        probe.Input += $"{kind} in {zone.Id}";
        return TriggerBuilder
            .Create()
            .WithIdentity("asked", "driver")
            .ForJob(Job)
            .StartAt(from)
            .EndAt(from.AddDays(probe.Pick(2, 40, 400)))
            .WithSchedule(schedule())
            .Build();
    }

    static string CronText(Probe probe) =>
        string.Join(
            ' ',
            probe.Pick("0", "0", "15,45", "0/20", "50-10"),
            probe.Pick("0", "30", "*/15", "5-10", "10-40/7", "0/0"),
            probe.Pick("*", "2", "1-3", "22-2", "0/5", "12", "24"),
            probe.Pick(
                "* * ?",
                "1,15 * ?",
                "L * ?",
                "L-3 * ?",
                "LW * ?",
                "15W * ?",
                "31W * ?",
                "1,L * ?",
                "29 FEB ?",
                "31 * ?",
                "? * MON-FRI",
                "? * FRI-MON",
                "? * 6L",
                "? * 2#5",
                "? NOV-FEB SUN",
                "? JAN/3 1/2",
                "? * MON/2",
                "1 * MON",
                "? * L",
                "* * ? 2090-2091",
                "L-30W * ?"
            )
        );

    /// <summary>A zone with summer time that needs no time-zone database.</summary>
    static TimeZoneInfo SummerTimeZone()
    {
        static TimeZoneInfo.TransitionTime LastSunday(int month, int hour) =>
            TimeZoneInfo.TransitionTime.CreateFloatingDateRule(new DateTime(1, 1, 1, hour, 0, 0), month, 5, DayOfWeek.Sunday);

        var rule = TimeZoneInfo.AdjustmentRule.CreateAdjustmentRule(
            DateTime.MinValue,
            DateTime.MaxValue.Date,
            TimeSpan.FromHours(1),
            LastSunday(3, 2),
            LastSunday(10, 3)
        );
        return TimeZoneInfo.CreateCustomTimeZone("Central", TimeSpan.FromHours(1), "Central", "Winter", "Summer", [rule]);
    }
}

sealed class BrokenCalendar : BaseCalendar
{
    public override bool IsTimeIncluded(DateTimeOffset time) => throw new NotSupportedException("broken calendar");

    public override ICalendar Clone() => this;
}

sealed class Echo : IJob
{
    public Task Execute(IJobExecutionContext context)
    {
        var data = context.MergedJobDataMap;
        ((TaskCompletionSource<string>)data["done"]).SetResult(
            $"{context.JobDetail.Key} {data.GetString("greeting")} {data.GetIntValue("number")}"
        );
        return Task.CompletedTask;
    }
}
