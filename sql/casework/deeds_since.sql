-- What was decided or done to a case after an entry of the journal.

with deeds as (
    select seq, case_id, decision as deed, reviewer as done_by, reason as text from decisions
    union all
    select seq, case_id, action as deed, done_by, text from steps
)

select deed, done_by, text from deeds
where case_id = $case_id and seq > $seq and list_contains($deeds, deed)
order by seq
