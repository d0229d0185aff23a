-- One row for each entry of the ledger, which only grows: what it adds to the member's debt. Undoing a payment or a
-- refund adds its opposite.

with cash as (
    -- Before format 3, a refund was a payment below zero.
    select
        seq,
        case_id,
        if(action = 'refund' or fine < 0, 'refunded', 'paid') as entry,
        if(action = 'refund', fine, -fine) as amount,
        happened_on
    from {{ ref('steps') }}
    where action in ('pay', 'refund') and fine <> 0
),

-- Before format 3 nothing was posted, and only a decision noted its own case's fine.
decided as (
    select seq, case_id, wall_date(decided_at) as happened_on, if(decision = 'confirm', coalesce(fine, 0), 0) as fine
    from {{ ref('decisions') }}
    where decided_on is null
),

entries as (
    select seq, place, case_id, entry, amount, happened_on from {{ ref('postings') }}
    union all
    select seq, 0 as place, case_id, entry, amount, happened_on from cash
    union all
    select undone_by as seq, 0 as place, case_id, entry, -amount as amount, undone_on as happened_on
    from cash
    inner join {{ ref('undone_events') }} using (seq)
    union all
    select
        seq, 0 as place, case_id, 'assessed' as entry,
        fine - lag(fine, 1, 0) over (partition by case_id order by seq) as amount, happened_on
    from decided
)

select * replace (amount::decimal(14, 2) as amount), member_of(case_id) as member_id from entries where amount <> 0
