-- One row for each control alert and each listing, with its review. A control alert waits while it has an instance
-- that no closing has seen, and its time counts from the first run since the last closing that gave it one. One that
-- records which are not loaded explain is a fault of the delivery, which the date's status shows, and needs no look.
-- materialized: table

with alerted as (
    select
        'control' as kind,
        trade_date,
        check_id as subject,
        member_id,
        coalesce(control_failures.records, []) as records,
        coalesce(control_failures.instances, len(alerts.records)) as instances,
        control_failures.records is null as is_explained,
        list_append(earlier_runs, coalesce(alerts.raised_in, 0)) as runs
    from {{ ref('alerts') }}
    left join {{ ref('control_failures') }} using (trade_date, check_id, member_id)
    where alerts.kind = 'control'
    union all
    select
        'listing' as kind,
        trade_date,
        pattern as subject,
        member_id,
        [] as records,
        null as instances,
        false as is_explained,
        [run] as runs
    from {{ ref('watchlist') }}
),

looks as (
    select
        kind,
        trade_date,
        subject,
        member_id,
        flatten(list(records) filter (effect = 'closed')) as seen,
        arg_max(struct_pack(seq, run, raised_on, closed_on, closed_by, reason), seq) filter (effect = 'closed')
            as last_look,
        arg_max(case_id, seq) as case_id
    from {{ ref('standing_closings') }}
    group by all
),

reopenings as (
    select
        kind,
        trade_date,
        subject,
        member_id,
        arg_max(struct_pack(closed_on, closed_by, reason), seq) filter (effect = 'closed') as earlier_closing,
        arg_max(struct_pack(closed_on, closed_by, reason), seq) filter (effect = 'reopened') as reopening
    from {{ ref('review_closings') }}
    group by all
    having arg_max(effect, seq) = 'reopened'
),

-- Before format 3 an alert did not note its run. It is taken to have come with the first file of its date.
first_loads as (
    select trade_date, min(run) as first_run
    from (select run, unnest(trade_dates) as trade_date from {{ ref('loads') }}) as dated
    group by trade_date
),

looked_at as (
    select
        alerted.*,
        case_id,
        if(list_has_all(seen, records), last_look, null) as closing,
        list_min([run for run in runs if run > coalesce(last_look.run, -1)]) as unseen_run,
        coalesce(nullif(unseen_run, 0), last_look.run, first_run) as run
    from alerted
    left join looks using (kind, trade_date, subject, member_id)
    left join first_loads using (trade_date)
),

reviewed as (
    select
        kind,
        trade_date,
        subject,
        member_id,
        coalesce(closing.raised_on, run_on) as raised_on,
        closing.seq as closed_seq,
        coalesce(closing.closed_on, if(is_explained, run_on, null)) as closed_on,
        closed_on as recorded_on,
        coalesce(closing.closed_by, if(is_explained, 'floorwatch', null)) as closed_by,
        case
            when closing is not null then coalesce('case ' || case_id, 'closed')
            when is_explained then 'explained'
        end as outcome,
        coalesce(closing.reason, if(is_explained, 'The records that it lacks are delivered, and not loaded', null))
            as reason,
        case_id,
        instances,
        records,
        earlier_closing,
        reopening
    from looked_at
    left join reopenings using (kind, trade_date, subject, member_id)
    left join {{ ref('run_dates') }} using (run)
)

select * from {{ ref('with_deadlines', raised='reviewed') }}
