-- One row for each of the decisions `seqs` and each case, other than the wanted ones, that has been decided on one of
-- its instances, or opened by hand on one.

with restored as (
    select case_id, unnest(instances_in(evidence), max_depth := 2) from {{ ref('decisions') }}
    where list_contains($seqs::int[], seq)
),

seen as (
    select case_id, unnest(instances_in(evidence), max_depth := 2) from {{ ref('current_decisions') }}
    where date_of(case_id) >= (select min(restored.trade_date) from restored)
),

rivals as (
    select restored.case_id, seen.case_id as rival_id
    from restored
    inner join seen using (check_id, trade_date, record_kind, record_id)
    union
    select restored.case_id, claimed_records.case_id as rival_id
    from restored
    inner join {{ ref('claimed_records') }} using (trade_date, record_kind, record_id)
    where advice_of(restored.case_id) = advice_of(claimed_records.case_id)
)

select * from rivals where not list_contains($case_ids::varchar[], rival_id) order by case_id, rival_id
