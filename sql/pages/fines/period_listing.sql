-- One row for each entry that the fine report lists; open cases only `with_open`.

select
    member_id, name, firm, advice, occurred_on, reference, status, needs_another_look, confirmed_on, ages_out_on,
    occurrence, fine, referral_body, assessed_occurrence, assessed_fine, projected_occurrence, projected_fine
from {{ ref('period_entries') }}
where status <> 'open' or $with_open
order by member_id, advice, place
