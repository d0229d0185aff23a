-- One row for each review of a case: from when it was raised, opened by hand or reopened, to its next decision or its
-- withdrawal. The last has the case's status as its outcome, and the others are `is_earlier`.
-- materialized: table

-- Before format 4 a withdrawal noted no cause, so all that its run brought is named.
with brought as (
    select run, string_agg(distinct cause, ' or ' order by cause) || ', in run ' || run as causes
    from (
        select run, 'the change of ' || setting as cause from {{ ref('setting_changes') }}
        where status = 'made' and not contains(setting, '.')
        union all
        select run, 'new data' as cause from {{ ref('loads') }}
    ) as causes
    group by run
),

by_staff as (
    select
        case_id,
        seq,
        action in ('open', 'reopen') as is_beginning,
        action = 'open' as is_opening,
        happened_on,
        wall_date(decided_at) as recorded_on,
        done_by,
        case decision when 'confirm' then 'confirmed' when 'caution' then 'cautioned' else 'dismissed' end as outcome,
        reason
    from {{ ref('case_history') }}
    left join {{ ref('decisions') }} using (case_id, seq)
    where action = 'open' or (is_decision and action <> 'send-back')
),

-- Alerts that come and go do not move a case that staff have opened, or that stands decided.
by_alerts as (
    select
        case_events.case_id,
        case_events.seq,
        is_raised as is_beginning,
        false as is_opening,
        run_on as happened_on,
        run_on as recorded_on,
        'floorwatch' as done_by,
        'withdrawn' as outcome,
        coalesce(cause, causes, 'run ' || run) as reason
    from {{ ref('case_events') }}
    left join {{ ref('run_dates') }} using (run)
    left join brought using (run)
    asof left join by_staff on case_events.case_id = by_staff.case_id and case_events.seq > by_staff.seq
    where coalesce(by_staff.is_beginning and not by_staff.is_opening, true)
),

events as (
    select * from by_staff
    union all by name
    select * from by_alerts
),

turns as (
    select * from events
    qualify is_beginning <> coalesce(lag(is_beginning) over (partition by case_id order by seq), false)
),

periods as (
    select case_id, happened_on as raised_on, lead(turns) over by_case as ending, lead(seq, 2) over by_case as next_seq
    from turns
    window by_case as (partition by case_id order by seq)
    qualify is_beginning
),

reviewed as (
    select
        'case' as kind,
        trade_date,
        case_id as subject,
        member_id,
        raised_on,
        ending.seq as closed_seq,
        coalesce(ending.happened_on, if(status = 'withdrawn', raised_on, null)) as closed_on,
        ending.recorded_on,
        ending.done_by as closed_by,
        if(next_seq is null, nullif(status, 'open'), ending.outcome) as outcome,
        ending.reason,
        case_id,
        instances,
        next_seq is not null as is_earlier
    from {{ ref('cases') }}
    inner join periods using (case_id)
)

select * from {{ ref('with_deadlines', raised='reviewed') }}
