-- One row for each occurrence whose amount an outcome has set, or that is waived. Both stay when the ladder moves.
-- A later referral, overturning or served notice starts the matter anew.

with events as (
    select
        lead_case_id,
        max(seq) filter (action in ('refer', 'serve') or details ->> 'is_overturned' = 'true') as anew_seq,
        arg_max(struct_pack(seq, amount), seq) filter (details ->> 'sets_amount' = 'true') as outcome,
        arg_max(struct_pack(seq, happened_on), seq) filter (action = 'waive') as waiver
    from {{ ref('occurrence_history') }}
    where action in ('refer', 'serve', 'outcome', 'waive')
    group by lead_case_id
)

select
    lead_case_id,
    if(outcome.seq > coalesce(anew_seq, 0), outcome.amount, null) as decided_fine,
    if(waiver.seq > coalesce(anew_seq, 0), waiver.happened_on, null) as waived_on
from events
where greatest(outcome.seq, waiver.seq) > coalesce(anew_seq, 0)
