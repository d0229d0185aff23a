-- One row for each case, with its review: from when it was raised, opened by hand or last reopened, to its first
-- decision since. A withdrawal ends it too.
-- materialized: table

-- Before format 4 a withdrawal noted no cause, so all that its run brought is named.
with brought as (
    select run, string_agg(distinct cause, ' or ' order by cause) || ', in run ' || run as causes
    from (
        select run, 'the change of ' || setting as cause from {{ ref('setting_changes') }} where status = 'made'
        union all
        select run, 'new data' as cause from {{ ref('loads') }}
    ) as causes
    group by run
),

events as (
    select
        case_id,
        arg_max(run_on, seq) filter (is_raised) as raised_on,
        arg_max(struct_pack(seq, run_on, cause := coalesce(cause, causes, 'run ' || run)), seq) filter (not is_raised)
            as withdrawal
    from {{ ref('case_events') }}
    left join {{ ref('run_dates') }} using (run)
    left join brought using (run)
    group by case_id
),

openings as (
    select case_id, max(seq) as opened_seq, arg_max(happened_on, seq) as opened_on from {{ ref('case_history') }}
    where action in ('open', 'reopen')
    group by case_id
),

first_decisions as (
    select case_id, seq, reviewer, reason, decided_on, wall_date(decided_at) as recorded_on
    from {{ ref('standing_decisions') }}
    left join openings using (case_id)
    where decision <> 'reopen' and seq > coalesce(opened_seq, 0)
    qualify row_number() over (partition by case_id order by seq) = 1
),

reviewed as (
    select
        'case' as kind,
        trade_date,
        case_id as subject,
        member_id,
        coalesce(if(status = 'withdrawn', null, opened_on), events.raised_on) as raised_on,
        if(status = 'withdrawn', withdrawal.seq, decided.seq) as closed_seq,
        if(status = 'withdrawn', withdrawal.run_on, coalesce(decided_on, decided.recorded_on)) as closed_on,
        if(status = 'withdrawn', withdrawal.run_on, decided.recorded_on) as recorded_on,
        if(status = 'withdrawn', 'floorwatch', reviewer) as closed_by,
        nullif(status, 'open') as outcome,
        if(status = 'withdrawn', withdrawal.cause, decided.reason) as reason,
        case_id,
        instances
    from {{ ref('cases') }}
    left join events using (case_id)
    left join openings using (case_id)
    left join first_decisions as decided using (case_id)
    -- A case whose opening by hand was undone has never been.
    where status <> 'withdrawn' or withdrawal is not null
)

select * from {{ ref('with_deadlines', raised='reviewed') }}
