-- One row for each entry of the ledger, in the order in which they were made. A run from before format 3 posted none,
-- so as of such a run the last rows are worked out.

with entries as (
    select seq, place, case_id, entry, amount, happened_on from {{ ref('ledger') }}
    union all
    select
        null as seq, place, case_id, entry, amount,
        coalesce(happened_on, (select wall_date(max(runs.finished_at)) from {{ ref('runs') }})) as happened_on
    from {{ ref('unposted_entries') }}
)

select member_of(case_id) as member_id, case_id, entry, amount, happened_on from entries
order by seq nulls last, place
